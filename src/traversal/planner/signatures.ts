import { QueryError } from '../../model/errors.js';
import { isNumeric, type Numeric, toNumber } from '../../model/numbers.js';
import { type Argument, Plan, Strategy, UserStep } from '../plan.js';
import { Predicate } from '../predicates.js';
import { Token } from '../tokens.js';
import { isInteger } from '../values/arithmetic.js';

/**
 * A signature is a regular expression over one letter for each argument: `s[sp]?` takes a string, and then perhaps a
 * string or a predicate. `.` takes any value.
 */
// biome-ignore format: a table
const KINDS: Readonly<Record<string, string>> = {
  s: 'string', i: 'integer', n: 'fraction', b: 'boolean', z: 'null', m: 'map', x: 'other value', t: 'traversal',
  p: 'predicate', f: 'function', u: 'user step', y: 'strategy', S: 'Scope', T: 'T', D: 'Direction', O: 'Order',
  C: 'Column', P: 'Pop', K: 'Cardinality', M: 'Merge', o: 'Operator', G: 'GType', B: 'Barrier', d: 'DT', k: 'Pick',
};
const LETTERS = new Map(Object.entries(KINDS).map(([letter, kind]) => [kind, letter]));
const compiled = new Map<string, RegExp>();

function letterOf(argument: Argument): string {
  if (typeof argument === 'string') return 's';
  if (isNumeric(argument)) return isInteger(argument) ? 'i' : 'n';
  if (argument instanceof Plan) return 't';
  if (argument instanceof Predicate) return 'p';
  if (argument instanceof Token) return LETTERS.get(argument.type) as string;
  if (typeof argument === 'boolean') return 'b';
  if (typeof argument === 'function') return 'f';
  if (argument instanceof UserStep) return 'u';
  if (argument instanceof Strategy) return 'y';
  return argument === null || argument === undefined ? 'z' : argument instanceof Map ? 'm' : 'x';
}

function describe(signature: string): string {
  const named = (letters: string): string => Array.from(letters, (letter) => KINDS[letter] ?? 'value').join(' or ');
  const forms = signature.split('|').map((form) => {
    const parts = Array.from(form.matchAll(/(?:\[(\w+)\]|([\w.]))([?*+]?)/g), ([, several, one, count]) => {
      const kinds = named(several ?? (one as string));
      return count === '?' ? `optional ${kinds}` : count ? `${kinds}…` : kinds;
    });
    return `(${parts.join(', ')})`;
  });
  return forms.join(' or ');
}

export function checkArguments(name: string, args: readonly Argument[], signature: string): void {
  let pattern = compiled.get(signature);
  if (!pattern) {
    pattern = new RegExp(`^(?:${signature.replaceAll('.', '[^pfuyt]')})$`);
    compiled.set(signature, pattern);
  }
  let letters = '';
  for (const argument of args) letters += letterOf(argument);
  if (pattern.test(letters)) return;
  const given = Array.from(letters.slice(0, 8), (letter) => KINDS[letter]).join(', ');
  throw new QueryError(`${name}() cannot take (${given}). It takes ${describe(signature)}.`);
}

/** A number whose kind the signature has checked. */
export function numberOf(argument: Argument | undefined): number {
  return toNumber(argument as Numeric);
}
