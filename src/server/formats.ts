import type { LackedType } from '../gremlin/bytecode/to-wire.js';
import { readGraphBinaryRequest, writeGraphBinaryResponse } from '../gremlin/graphbinary/messages.js';
import { readGraphsonRequest, writeGraphsonResponse } from '../gremlin/graphson/messages.js';
import { writeGraphson, writeUntypedGraphson } from '../gremlin/graphson/writer.js';
import type { RequestMessage, ResponseMessage, Wire } from '../gremlin/wire.js';

export interface Format {
  readonly mimeType: string;
  /** Results go as their text, which is what the Gremlin Console asks for. */
  readonly asText?: boolean;
  read(bytes: Buffer): RequestMessage;
  write(response: ResponseMessage): Buffer | string;
  /** Present for JSON, whose results can be written one by one into a single document. */
  readonly writeItem?: (item: Wire) => string;
}

function graphson(mimeType: string, types: boolean): Format {
  return {
    mimeType,
    read: (bytes) => readGraphsonRequest(bytes.toString()),
    write: (response) => writeGraphsonResponse(response, types),
    writeItem: types ? writeGraphson : writeUntypedGraphson,
  };
}

function graphBinary(mimeType: string, asText: boolean): Format {
  return { mimeType, asText, read: readGraphBinaryRequest, write: writeGraphBinaryResponse };
}

export const DEFAULT_FORMAT = graphson('application/json', true);

const FORMATS: readonly Format[] = [
  graphBinary('application/vnd.graphbinary-v1.0', false),
  graphBinary('application/vnd.graphbinary-v1.0-stringd', true),
  graphson('application/vnd.gremlin-v3.0+json', true),
  graphson('application/vnd.gremlin-v3.0+json;types=false', false),
  DEFAULT_FORMAT,
  graphson('application/json;types=false', false),
];

export const USE_KNOWN_FORMAT = 'Use application/vnd.graphbinary-v1.0 or application/vnd.gremlin-v3.0+json.';

export function findFormat(mediaType: string): Format | undefined {
  const [type = '', ...parameters] = mediaType.toLowerCase().replaceAll(' ', '').split(';');
  const wanted = parameters.includes('types=false') ? `${type};types=false` : type;
  return FORMATS.find(({ mimeType }) => mimeType === wanted);
}

/** The types that a stock driver, known by its User-Agent, has no reader for. */
export function typesLackedBy(userAgent = ''): LackedType[] {
  const lacked: LackedType[] = /Gremlin-[\w.]+?[./]3\.[0-7]\./.test(userAgent) ? ['offsetDateTime'] : [];
  if (/Gremlin-(?:Javascript|Python)/i.test(userAgent)) lacked.push('tree', 'graph');
  if (/Gremlin-Javascript/i.test(userAgent)) lacked.push('traversalMetrics');
  return lacked;
}

/** Drivers start a message with its media type, after a byte that gives that type's length. */
export function splitMediaType(message: Buffer): { mediaType: string; body: Buffer } | undefined {
  if (message.toString('latin1', 1, 13) !== 'application/') return undefined;
  const end = 1 + message.readUInt8(0);
  return { mediaType: message.toString('latin1', 1, end), body: message.subarray(end) };
}
