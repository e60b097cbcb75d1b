import { type Numeric, typed } from '../../model/numbers.js';
import { Decimal, MAX_DIGITS } from '../../model/scalars.js';
import { cast } from './arithmetic.js';

const INTEGER = /^([+-]?)(?:(0x[\da-f]+)|(\d+))([bsiln]?)$/i;
const FLOATING = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)([fdm]?)$/i;
const SUFFIXES = { b: 'byte', s: 'short', i: 'int', l: 'long', n: 'bigint' } as const;
const DATETIME =
  /^([+-]?\d{4,6})-(\d\d)(?:-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?)?(?:Z|([+-])(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?$/i;

/** Reads a number as Gremlin writes it, with an optional suffix for its type. */
export function parseNumber(text: string): Numeric | undefined {
  if (text.length > MAX_DIGITS) return undefined;
  const [whole, sign, hex, digits = '', suffix = ''] = INTEGER.exec(text) ?? [];
  if (whole) {
    const size = BigInt(hex ?? (/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits));
    const value = sign === '-' ? -size : size;
    const narrowest =
      BigInt.asIntN(32, value) === value ? 'int' : BigInt.asIntN(64, value) === value ? 'long' : 'bigint';
    return cast(typed(narrowest, value), SUFFIXES[suffix.toLowerCase() as 'b'] ?? narrowest);
  }
  const [, body, kind = ''] = FLOATING.exec(text) ?? [];
  if (body === undefined) return undefined;
  if (kind.toLowerCase() === 'm') return Decimal.parse(body);
  return typed(kind.toLowerCase() === 'f' ? 'float' : 'double', Number(body));
}

/** Reads ISO 8601, from a year and month onwards. With no zone it is UTC. */
export function parseDatetime(text: string): Date | undefined {
  const match = DATETIME.exec(text);
  if (!match) return undefined;
  const field = (index: number, absent = 0): number => Number(match[index] ?? absent);
  const date = new Date(0);
  date.setUTCFullYear(field(1), field(2) - 1, field(3, 1));
  if (date.getUTCMonth() !== field(2) - 1 || field(4) > 23 || field(5) > 59 || field(6) > 59) return undefined;
  const offset = (match[8] === '-' ? -1 : 1) * (field(9) * 3600 + field(10) * 60 + field(11));
  date.setUTCHours(field(4), field(5), field(6) - offset, Number((match[7] ?? '').padEnd(3, '0').slice(0, 3)));
  return Number.isNaN(date.getTime()) ? undefined : date;
}
