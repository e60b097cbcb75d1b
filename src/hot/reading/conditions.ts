import type { ElementKind } from '../../model/elements.js';
import { compareValues } from '../../model/order.js';
import type { Bound, Condition } from '../../model/reader.js';
import type { Value } from '../../model/values.js';
import { admits } from '../scope.js';
import type { View } from '../view.js';

/** Beyond this many values, the caller's own test is quicker than a comparison with each. */
const MOST_VALUES = 16;

/** Drops most elements that fail the conditions by reading only their columns. The caller tests the rest. */
export function prefilter(
  view: View,
  kind: ElementKind,
  conditions: readonly Condition[] = [],
): (slot: number) => boolean {
  const tests = conditions
    .filter(({ key }) => admits(view.scope.properties, key))
    .map((condition) => ({ condition, column: view.generation[kind].properties.get(condition.key) }));
  return (slot) => {
    for (const { condition, column } of tests) {
      const value = column?.get(view.row(kind, slot));
      if (value === undefined || !mayPass(condition, value)) return false;
    }
    return true;
  };
}

function mayPass(condition: Condition, value: Value): boolean {
  switch (condition.test) {
    case 'oneOf':
      return condition.values.length > MOST_VALUES || condition.values.some((one) => compareValues(one, value) === 0);
    case 'range':
      return isPast(value, condition.lower, 1) && isPast(value, condition.upper, -1);
    case 'prefix':
      return typeof value === 'string' && value.startsWith(condition.text);
    default:
      return true;
  }
}

function isPast(value: Value, bound: Bound | undefined, sign: number): boolean {
  return bound === undefined || compareValues(value, bound.value) * sign >= (bound.inclusive ? 0 : 1);
}
