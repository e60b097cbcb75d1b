import { isUtf8 } from 'node:buffer';
import { InputError } from '../errors.js';

interface Decoder {
  /** Gives the text up to the first bad byte, if there is one. */
  write(bytes: Buffer): { text: string; valid: boolean };
  end(): { text: string; valid: boolean };
}

const MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** Decodes by the file's own mark, else by `wanted`, else by its XML declaration, else as UTF-8. Never guesses. */
export async function* decodeText(chunks: AsyncIterable<Buffer>, wanted: string | undefined): AsyncIterable<string> {
  let decoder: Decoder | undefined;
  let encoding = '';
  let line = 1;
  let started = false;
  const checked = ({ text, valid }: ReturnType<Decoder['end']>): string => {
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) line++;
    if (!valid) {
      throw new InputError(
        `Line ${line} is not valid ${encoding.toUpperCase()}, after ${JSON.stringify(text.slice(-30))}. ` +
          'Name the encoding with --encoding, such as windows-1252, windows-1251, gbk or shift_jis.',
      );
    }
    const marked = !started && text.startsWith('\ufeff');
    started ||= text !== '';
    return marked ? text.slice(1) : text;
  };
  for await (const chunk of chunks) {
    if (!decoder) {
      encoding = encodingOf(chunk, wanted);
      decoder = /^utf-?8(-sig)?$/i.test(encoding) ? utf8Decoder() : await otherDecoder(encoding);
    }
    yield checked(decoder.write(chunk));
  }
  if (decoder) yield checked(decoder.end());
}

function encodingOf(start: Buffer, wanted: string | undefined): string {
  const hex = start.toString('hex', 0, 4);
  const named = MARKS.find(([mark]) => hex.startsWith(mark))?.[1] ?? wanted;
  if (named) return named;
  if (start[0] && start[1] === 0 && start[3] === 0) return 'utf-16le';
  if (start[0] === 0 && start[1] && start[2] === 0) return 'utf-16be';
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(start.toString('latin1', 0, 200))?.[1];
  // A declaration that could be read as single bytes is not in UTF-16, whatever it says.
  return declared && !/^utf-?(16|32)/i.test(declared) ? declared : 'utf-8';
}

function utf8Decoder(): Decoder {
  let rest: Buffer = Buffer.alloc(0);
  const decode = (bytes: Buffer): ReturnType<Decoder['end']> => {
    const text = bytes.toString();
    return isUtf8(bytes) ? { text, valid: true } : upToReplacement(text);
  };
  return {
    write(chunk) {
      const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
      // Hold back the last character unless it is ASCII: the next chunk may finish it.
      let end = bytes.length;
      while (end > bytes.length - 3 && ((bytes[end - 1] ?? 0) & 0xc0) === 0x80) end--;
      if ((bytes[end - 1] ?? 0) >= 0xc0) end--;
      rest = bytes.subarray(end);
      return decode(bytes.subarray(0, end));
    },
    end: () => decode(rest),
  };
}

async function otherDecoder(encoding: string): Promise<Decoder> {
  const { default: iconv } = await import('iconv-lite');
  const unknown = `The encoding "${encoding}" is unknown. Give --encoding a name such as windows-1252 or shift_jis.`;
  if (!iconv.encodingExists(encoding)) throw new InputError(unknown);
  const decoder = iconv.getDecoder(encoding);
  const check = /^utf/i.test(encoding) ? (text: string) => ({ text, valid: true }) : upToReplacement;
  return { write: (bytes) => check(decoder.write(bytes)), end: () => check(decoder.end() ?? '') };
}

function upToReplacement(text: string): ReturnType<Decoder['end']> {
  const at = text.indexOf('\ufffd');
  return at < 0 ? { text, valid: true } : { text: text.slice(0, at), valid: false };
}
