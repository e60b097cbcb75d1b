// Queries of every kind, each beside the model's test of what it should give.
import type { Access } from '../../src/model/reader.js';
import type { Listing } from './calls.js';
import type { Element } from './model.js';
import type { Random } from './random.js';
import { MAILS, VERTICES, WORDS } from './write-calls.js';

export interface Query extends Omit<Listing, 'hits' | 'rank'> {
  readonly text: string;
  readonly order?: { key: string; descending: boolean };
  find(reader, options): Promise<Access<Listing['hits'][number]>>;
}

const everything = { passes: () => true };
const oneOf = (key, value) => ({
  key,
  conditions: [{ key, test: 'oneOf', values: [value] }],
  passes: (held) => held === value,
});
const rankFrom = (value) => ({
  key: 'rank',
  conditions: [{ key: 'rank', test: 'range', lower: { value, inclusive: true } }],
  passes: (rank) => rank >= value,
});
const byRank = (descending) => ({
  key: 'rank',
  order: { key: 'rank', descending },
  passes: (rank) => rank !== undefined,
});
const withWord = (word) => ({
  key: 'text',
  conditions: [{ key: 'text', test: 'words', text: word }],
  passes: (text) => text?.includes(word),
});

const FILTERS = [
  everything,
  rankFrom(0),
  rankFrom(1),
  byRank(false),
  byRank(true),
  ...MAILS.map((mail) => oneOf('mail', mail)),
  ...WORDS.map(withWord),
];

function queryOf(name, labels, { key, conditions, order, passes }, times: (element: Element) => number, find): Query {
  const labelled = (element) => (!labels || labels.includes(element.label) ? times(element) : 0);
  return {
    text: `${name} ${JSON.stringify({ labels, conditions, order })}`,
    order,
    find: (reader, options) => find(reader, { labels, conditions, order }, options),
    allowed: (element) => labelled(element) > 0,
    wanted: (element) => (passes(element.properties[key]) ? labelled(element) : 0),
    place: ({ label, from, to, properties }) => `${label} ${from} ${to} ${properties[key]}`,
  };
}

const vertices = (labels, filter) =>
  queryOf(
    'vertices',
    labels,
    filter,
    ({ from }) => Number(!from),
    (reader, query, options) => reader.findVertices(query, options),
  );

const edges = () =>
  queryOf(
    'edges',
    undefined,
    everything,
    ({ from }) => Number(Boolean(from)),
    (reader, query, options) => reader.findEdges(query, options),
  );

export function incident(ids, direction, labels?, filter = everything): Query {
  const times = ({ from, to }) =>
    Number(direction !== 'in' && ids.includes(from)) + Number(direction !== 'out' && ids.includes(to));
  return queryOf(`${direction} of ${ids}`, labels, filter, times, (reader, query, options) =>
    reader.findIncident(ids, { ...query, direction }, options),
  );
}

export function randomQuery(random: Random, vertex: string): Query {
  const filter = random.chance(0.4) ? everything : random.pick(FILTERS);
  if (random.chance(0.1)) return edges();
  if (random.chance(0.45))
    return vertices(random.pick([undefined, ['person'], ['person'], ['person', 'robot']]), filter);
  return incident(
    [vertex],
    random.pick(['out', 'in', 'both']),
    filter === everything && random.chance(0.5) ? undefined : ['knows'],
    filter,
  );
}

/** Between them they read every table and every index in full. */
export const ALL_ROUTES: readonly Query[] = [
  vertices(undefined, everything),
  vertices(['person', 'robot'], everything),
  ...FILTERS.filter(({ key }) => key !== 'rank')
    .slice(1)
    .map((filter) => vertices(['person'], filter)),
  vertices(['person'], byRank(true)),
  edges(),
  incident(VERTICES, 'both'),
  incident(VERTICES, 'both', ['knows'], rankFrom(0)),
  ...MAILS.map((mail) => incident(VERTICES, 'both', ['knows'], oneOf('mail', mail))),
];
