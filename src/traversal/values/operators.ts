import { QueryError } from '../../model/errors.js';
import { isNumeric } from '../../model/numbers.js';
import type { Item } from '../items.js';
import type { Token } from '../tokens.js';
import { type Arithmetic, calculate, cast, commonType } from './arithmetic.js';
import { isList, isMap, isSet, kindOf, membersOf } from './collections.js';
import { distinct, mergeMaps } from './equality.js';
import { compareAlike, isNotANumber } from './ordering.js';

function mismatch(name: string, a: Item, b: Item): QueryError {
  return new QueryError(`${name} cannot combine ${kindOf(a)} with ${kindOf(b)}. Filter or convert the values first.`);
}

/** The lesser or greater. Nulls and NaN give way to anything else. */
export function extreme(which: 'min' | 'max', a: Item, b: Item): Item {
  if (a === null || b === null) return a ?? b;
  if (isNotANumber(a) || isNotANumber(b)) return isNotANumber(a) ? b : a;
  const order = compareAlike(a, b);
  if (Number.isNaN(order)) throw mismatch(which, a, b);
  const chosen = (which === 'min' ? order <= 0 : order >= 0) ? a : b;
  return isNumeric(a) && isNumeric(b) ? cast(chosen as typeof a, commonType(a, b)) : chosen;
}

/** Applies a member of `Operator`. */
export function operate({ name }: Token, a: Item, b: Item): Item {
  if (name === 'assign') return b;
  if (name === 'min' || name === 'max') return extreme(name, a, b);
  if (name === 'and' || name === 'or' || name === 'addAll') {
    if (a === null || b === null) return a ?? b;
    if (name === 'addAll') return addAll(a, b);
    if (typeof a !== 'boolean' || typeof b !== 'boolean') throw mismatch(name, a, b);
    return name === 'and' ? a && b : a || b;
  }
  if (a === null || b === null) return a;
  if (!isNumeric(a) || !isNumeric(b)) throw mismatch(name, a, b);
  return calculate(name === 'sumLong' ? 'sum' : (name as Arithmetic), a, b);
}

function addAll(a: Item, b: Item): Item {
  if (isMap(a) && isMap(b)) return mergeMaps(a, b);
  const added = membersOf(b);
  if (added && isList(a)) return a.concat(added);
  if (added && isSet(a)) return new Set(distinct([...a, ...added]));
  throw mismatch('addAll', a, b);
}
