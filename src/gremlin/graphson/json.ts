import { InvalidArgumentError, LimitError } from '../../model/errors.js';
import { MAX_WIRE_DEPTH } from '../wire.js';

/** A number as it was written. `JSON.parse` would round it to a double. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

/** Objects are maps, so that keys keep their order and none is special. */
export type Json = null | boolean | string | JsonNumber | Json[] | Map<string, Json>;

// A typed collection takes two levels of JSON, and a nested traversal four.
const MAX_JSON_DEPTH = MAX_WIRE_DEPTH * 4;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export function parseJson(text: string): Json {
  return new JsonParser(text).document();
}

class JsonParser {
  private at = 0;

  constructor(private readonly text: string) {}

  document(): Json {
    const value = this.value(0);
    if (this.peek() !== undefined) throw this.expected('the end');
    return value;
  }

  private value(depth: number): Json {
    if (depth > MAX_JSON_DEPTH) throw new LimitError(`The JSON nests deeper than ${MAX_JSON_DEPTH}. Flatten it.`);
    switch (this.peek()) {
      case '"':
        return this.string();
      case '{':
        return this.object(depth + 1);
      case '[':
        return this.array(depth + 1);
      case 't':
        return this.word('true', true);
      case 'f':
        return this.word('false', false);
      case 'n':
        return this.word('null', null);
      default:
        return this.number();
    }
  }

  private object(depth: number): Json {
    const members = new Map<string, Json>();
    this.at++;
    if (this.take('}')) return members;
    do {
      if (this.peek() !== '"') throw this.expected('a quoted key');
      const key = this.string();
      if (!this.take(':')) throw this.expected('":"');
      members.set(key, this.value(depth));
    } while (this.take(','));
    if (!this.take('}')) throw this.expected('"," or "}"');
    return members;
  }

  private array(depth: number): Json {
    const members: Json[] = [];
    this.at++;
    if (this.take(']')) return members;
    do members.push(this.value(depth));
    while (this.take(','));
    if (!this.take(']')) throw this.expected('"," or "]"');
    return members;
  }

  private string(): string {
    const { text, at: start } = this;
    let plain = true;
    for (let end = start + 1; end < text.length; end++) {
      const unit = text.charCodeAt(end);
      if (unit === QUOTE) {
        const value = plain ? text.slice(start + 1, end) : this.unescape(text.slice(start, end + 1));
        this.at = end + 1;
        return value;
      }
      if (unit === BACKSLASH) end++;
      if (unit === BACKSLASH || unit < 0x20) plain = false;
    }
    throw this.expected('a string with a closing quote');
  }

  private unescape(quoted: string): string {
    try {
      return JSON.parse(quoted);
    } catch {
      throw this.expected('a string with valid escapes');
    }
  }

  private number(): JsonNumber {
    const start = this.at;
    NUMBER.lastIndex = start;
    if (!NUMBER.test(this.text)) throw this.expected('a value');
    this.at = NUMBER.lastIndex;
    return new JsonNumber(this.text.slice(start, this.at));
  }

  private word(word: string, value: Json): Json {
    if (!this.text.startsWith(word, this.at)) throw this.expected('a value');
    this.at += word.length;
    return value;
  }

  /** The next character that is not white space. */
  private peek(): string | undefined {
    let next = this.text[this.at];
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') next = this.text[++this.at];
    return next;
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private expected(what: string): InvalidArgumentError {
    return new InvalidArgumentError(`Malformed JSON: expected ${what} at character ${this.at + 1}.`);
  }
}
