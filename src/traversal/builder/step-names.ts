import type { NoSchema } from '../../model/schema/types.js';
import type { ControlSteps } from './control-steps.js';
import type { FilterSteps } from './filter-steps.js';
import type { GraphSteps, StartSteps } from './graph-steps.js';
import type { ValueSteps } from './value-steps.js';

type StartName = keyof StartSteps<NoSchema, unknown, unknown, unknown>;
type StepName =
  | StartName
  | keyof GraphSteps<NoSchema, unknown, unknown, unknown>
  | keyof FilterSteps<NoSchema, unknown, unknown, unknown>
  | keyof ValueSteps<NoSchema, unknown, unknown, unknown>
  | Exclude<keyof ControlSteps<NoSchema, unknown, unknown, unknown>, 'pipe'>
  | 'by';

/** Gives the list back, and does not compile if it lacks a name of the type. */
function every<Name extends string>() {
  return <const Listed extends Name>(
    names: readonly Listed[] & ([Name] extends [Listed] ? unknown : { missing: Exclude<Name, Listed> }),
  ): readonly Listed[] => names;
}

export const START_NAMES = every<StartName>()(['V', 'E', 'inject', 'addV', 'addE', 'mergeV', 'mergeE', 'call']);

// biome-ignore format: a table
export const STEP_NAMES = every<StepName>()([
  ...START_NAMES,
  'out', 'in', 'both', 'outE', 'inE', 'bothE', 'toE', 'outV', 'inV', 'bothV', 'otherV', 'toV', 'id', 'label', 'values',
  'properties', 'valueMap', 'elementMap', 'propertyMap', 'key', 'value', 'element', 'property', 'drop',

  'has', 'hasNot', 'hasLabel', 'hasId', 'hasKey', 'hasValue', 'is', 'all', 'any', 'none', 'filter', 'where', 'and',
  'or', 'not', 'dedup', 'simplePath', 'cyclicPath', 'order', 'limit', 'skip', 'range', 'tail', 'sample', 'coin',
  'timeLimit', 'barrier', 'identity', 'discard', 'fail',

  'map', 'flatMap', 'constant', 'project', 'select', 'path', 'loops', 'index', 'count', 'sum', 'mean', 'min', 'max',
  'fold', 'unfold', 'group', 'groupCount', 'tree', 'math', 'asBool', 'asNumber', 'asDate', 'dateAdd', 'dateDiff',
  'asString', 'toLower', 'toUpper', 'trim', 'lTrim', 'rTrim', 'length', 'substring', 'replace', 'split', 'concat',
  'format', 'reverse', 'conjoin', 'combine', 'merge', 'intersect', 'difference', 'disjunct', 'product',

  'as', 'union', 'coalesce', 'optional', 'local', 'choose', 'branch', 'match', 'repeat', 'times', 'until', 'emit',
  'sideEffect', 'aggregate', 'subgraph', 'cap', 'sack', 'from', 'to', 'option', 'with', 'by',
  'probe', 'mutate', 'pushContext', 'popContext', 'context', 'apply',
]);
