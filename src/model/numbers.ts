import { InvalidArgumentError } from './errors.js';
import { Decimal } from './scalars.js';

export type NumberType = 'byte' | 'short' | 'int' | 'long' | 'bigint' | 'float' | 'double' | 'decimal';

/**
 * A number whose type its JavaScript value does not imply, such as the double 1.0 or the long 5.
 * SDK users get `value`; Gremlin, files and the store keep the type. Make one with `typed`.
 */
export class TypedNumber {
  constructor(
    readonly type: Exclude<NumberType, 'int' | 'decimal'>,
    readonly value: number,
  ) {}
}

/**
 * A bare `number` is an int if it fits 32 bits, a long if it is any other safe integer, and else
 * a double. A bare `bigint` is a long if it fits 64 bits.
 */
export type Numeric = number | bigint | TypedNumber | Decimal;

const INTEGER_BITS = { byte: 8, short: 16, int: 32, long: 64 } as const;

export function isNumeric(value: unknown): value is Numeric {
  return (
    typeof value === 'number' || typeof value === 'bigint' || value instanceof TypedNumber || value instanceof Decimal
  );
}

export function numberTypeOf(value: Numeric): NumberType {
  if (typeof value === 'number') {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) return 'double';
    return (value | 0) === value ? 'int' : 'long';
  }
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'long' : 'bigint';
  return value instanceof Decimal ? 'decimal' : value.type;
}

/** The number as that type, in its one canonical form. Throws if an integer type cannot hold it. */
export function typed(type: Exclude<NumberType, 'decimal'>, value: number | bigint): Numeric {
  if (type === 'float') return new TypedNumber(type, shortestFloat(Number(value)));
  const plain = type === 'double' ? Number(value) : checkedInteger(type, value);
  if (typeof plain === 'bigint' || type === 'int' || numberTypeOf(plain) === type) return plain;
  return new TypedNumber(type, plain);
}

/** A number where that is exact, else a bigint. */
export function narrowInteger(value: bigint): number | bigint {
  const small = Number(value);
  return Number.isSafeInteger(small) ? small : value;
}

function checkedInteger(type: keyof typeof INTEGER_BITS | 'bigint', value: number | bigint): number | bigint {
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) {
    const half = type === 'bigint' ? Number.POSITIVE_INFINITY : 2 ** (INTEGER_BITS[type] - 1);
    if (value >= -half && value < half) return typeof value === 'bigint' ? narrowInteger(value) : value + 0;
  }
  const remedy = typeof value === 'number' && Math.abs(value) > 2 ** 53 ? ' Pass a bigint beyond 2^53.' : '';
  throw new InvalidArgumentError(`${value} does not fit the type ${type}.${remedy}`);
}

/** The shortest decimal that names the same 32-bit float, so that 0.1 comes back as 0.1. */
function shortestFloat(value: number): number {
  const rounded = Math.fround(value);
  if (rounded === 0 || !Number.isFinite(rounded)) return rounded;
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(rounded.toPrecision(digits));
    if (Math.fround(short) === rounded) return short;
  }
  return Number(rounded.toPrecision(9));
}

/** The nearest double. */
export function toNumber(value: Numeric): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint') return Number(value);
  return value instanceof Decimal ? value.toNumber() : value.value;
}

/** A finite number's place on the number line. A fractional double counts as the decimal it prints as. */
export function toDecimal(value: Numeric): Decimal {
  if (value instanceof Decimal) return value;
  const plain = value instanceof TypedNumber ? value.value : value;
  if (typeof plain === 'bigint' || Number.isInteger(plain)) return new Decimal(BigInt(plain), 0);
  return Decimal.parse(String(plain));
}

/** Exact across types. -0 equals 0; NaN equals itself and comes last. */
export function compareNumbers(left: Numeric, right: Numeric): number {
  const a = left instanceof TypedNumber ? left.value : left;
  const b = right instanceof TypedNumber ? right.value : right;
  if (!(a instanceof Decimal || b instanceof Decimal)) {
    if (a < b) return -1;
    if (a > b) return 1;
    return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  if (typeof a === 'number' && !Number.isFinite(a)) return a < 0 ? -1 : 1;
  if (typeof b === 'number' && !Number.isFinite(b)) return b < 0 ? 1 : -1;
  const x = toDecimal(a);
  const y = toDecimal(b);
  const scale = Math.max(x.scale, y.scale);
  const difference = x.unscaled * 10n ** BigInt(scale - x.scale) - y.unscaled * 10n ** BigInt(scale - y.scale);
  return difference < 0n ? -1 : Number(difference > 0n);
}
