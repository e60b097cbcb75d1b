import type { ElementKind } from '../../model/elements.js';
import { QueryError } from '../../model/errors.js';
import { Uuid } from '../../model/scalars.js';
import { formatItem } from '../format.js';
import { type Item, isElement } from '../items.js';
import { Plan } from '../plan.js';
import { Direction, T, Token } from '../tokens.js';
import { isMap, kindOf } from '../values/collections.js';
import { looseKeyOf, sameItem } from '../values/equality.js';
import { assignment, checkKey, checkLabel } from './writes.js';

export type MergeMap = ReadonlyMap<Item, Item>;

const ALLOWED_TOKENS: Readonly<Record<ElementKind | 'onMatch', readonly Token[]>> = {
  vertex: [T.id, T.label],
  edge: [T.id, T.label, Direction.OUT, Direction.IN],
  onMatch: [],
};

/** The map of a `mergeV`, a `mergeE` or one of their options. Null counts as an empty one. */
export function checkedMap(item: Item, use: ElementKind | 'onMatch'): MergeMap {
  if (item === null) return new Map();
  if (!isMap(item)) throw new QueryError(`mergeV(), mergeE() and their options take maps, not ${kindOf(item)}.`);
  for (const [key, value] of item) {
    if (!(key instanceof Token)) checkKey(key);
    else if (!ALLOWED_TOKENS[use].includes(key)) {
      throw new QueryError(`${key} cannot be a key here. Use ${['strings', ...ALLOWED_TOKENS[use]].join(', ')}.`);
    } else if (value === null) throw new QueryError(`${key} cannot be null in a merge. Leave it out.`);
    else if (key === T.label) checkLabel(value);
  }
  return item;
}

export function checkNoOverrides(search: MergeMap, onCreate: MergeMap): void {
  for (const [key, value] of onCreate) {
    const searched = search.get(key);
    if (searched === undefined || sameItem(searched, value)) continue;
    throw new QueryError(
      `option(onCreate) cannot override values from merge() argument: (${formatItem(key)}, ${formatItem(value)}).`,
    );
  }
}

/**
 * Merges may run at once if their keys here differ: then neither can match what the other creates or changes. That
 * holds for different ids, and for different values under the same keys, unless `onMatch` may set one of those.
 */
export function independenceKeys(maps: readonly MergeMap[], onMatch: unknown): (string | undefined)[] {
  const text = (item: Item | undefined): string =>
    isElement(item) ? text(item.id) : String(item instanceof Uuid ? item : looseKeyOf(item ?? null));
  if (maps.every((map) => map.has(T.id))) return maps.map((map) => text(map.get(T.id)));
  const keys = [...(maps[0]?.keys() ?? [])];
  const keepsKeys = onMatch === null || (isMap(onMatch) && !keys.some((key) => onMatch.has(key)));
  const isAlike = (map: MergeMap): boolean =>
    map.size === keys.length && keys.every((key) => map.has(key) && !(map.get(key) instanceof Plan));
  return maps.map((map) => (keepsKeys && isAlike(map) ? keys.map((key) => text(map.get(key))).join() : undefined));
}

/** The traversal that finds what the map describes, by the narrowest way in. */
export function searchPlan(kind: ElementKind, map: MergeMap): Plan {
  const [id, label, from, to] = [T.id, T.label, Direction.OUT, Direction.IN].map((key) => map.get(key));
  let plan = new Plan();
  if (id !== undefined) plan = plan.add(kind === 'vertex' ? 'V' : 'E', id);
  else if (from !== undefined) plan = plan.add('V', from).add('outE');
  else if (to !== undefined) plan = plan.add('V', to).add('inE');
  else plan = plan.add(kind === 'vertex' ? 'V' : 'E');
  if (label !== undefined) plan = plan.add('hasLabel', label);
  if (from !== undefined) plan = plan.add('where', new Plan().add('outV').add('hasId', from));
  if (to !== undefined) plan = plan.add('where', new Plan().add('inV').add('hasId', to));
  for (const [key, value] of map)
    if (typeof key === 'string') plan = plan.add('has', key, assignment(key, value).value);
  return plan;
}
