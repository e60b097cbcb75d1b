import type { GraphClient } from '../client/client.js';
import type { ElementKind, ElementRecord } from '../model/elements.js';
import type { Access, AccessOptions, ReadOptions } from '../model/reader.js';
import type { LabelDefinition } from '../model/schema-definition.js';
import { typeOf } from '../model/values.js';
import { P, TextP } from '../traversal/predicates.js';
import { STEP_NAMES } from '../traversal/steps/index.js';
import { TOKEN_FAMILIES } from '../traversal/tokens.js';
import type { Vocabulary } from './completion.js';
import type { CatalogView, LabelView } from './explorer/views.js';

const SAMPLE = 25;
const MOST_SAMPLED_LABELS = 200;
const MOST_KEYS = 200;

export type Survey = Pick<CatalogView, 'vertexLabels' | 'edgeLabels' | 'vocabulary'>;

/** The first hits of an access, with nothing more read. */
export async function firstHits<Hit>(access: Access<Hit>, count: number, options?: AccessOptions): Promise<Hit[]> {
  const hits: Hit[] = [];
  for await (const batch of access.read({ expected: count, ...options })) {
    hits.push(...batch.slice(0, count - hits.length));
    if (hits.length === count) break;
  }
  return hits;
}

/** A graph's labels and keys. Keys that no schema declares are learned from a few elements of each label. */
export async function survey(client: GraphClient, options: ReadOptions = {}): Promise<Survey> {
  const [labels, schema] = await Promise.all([client.labels(), client.schema()]);
  const describe = (
    kind: ElementKind,
    used: readonly string[],
    declared: Readonly<Record<string, LabelDefinition>> = {},
  ): Promise<LabelView[]> =>
    Promise.all(
      [...new Set([...Object.keys(declared), ...used])].map(async (name, i) => {
        const definition = Object.hasOwn(declared, name) ? declared[name] : undefined;
        if (definition) return { name, keys: declaredKeys(definition) };
        return { name, keys: i < MOST_SAMPLED_LABELS ? seenKeys(await sample(client, kind, name, options)) : [] };
      }),
    );
  const vertexLabels = await describe('vertex', labels.vertex, schema?.vertices);
  const edgeLabels = await describe('edge', labels.edge, schema?.edges);
  return { vertexLabels, edgeLabels, vocabulary: vocabularyOf(vertexLabels, edgeLabels) };
}

function declaredKeys({ properties }: LabelDefinition): LabelView['keys'] {
  return Object.entries(properties).map(([name, { type, optional }]) => ({
    name,
    type: optional ? `${type}, optional` : type,
  }));
}

async function sample(
  client: GraphClient,
  kind: ElementKind,
  label: string,
  options: ReadOptions,
): Promise<(ElementRecord | undefined)[]> {
  const query = { labels: [label] };
  const access = await (kind === 'vertex' ? client.findVertices(query, options) : client.findEdges(query, options));
  const hits = await firstHits(access, SAMPLE);
  return client.get(
    kind,
    hits.map(({ id }) => id),
    options,
  );
}

function seenKeys(records: readonly (ElementRecord | undefined)[]): LabelView['keys'] {
  const types = new Map<string, Set<string | undefined>>();
  for (const [key, value] of records.flatMap((record) => [...(record?.properties ?? [])])) {
    types.set(key, (types.get(key) ?? new Set<string | undefined>()).add(typeOf(value)));
  }
  return [...types].slice(0, MOST_KEYS).map(([name, seen]) => ({ name, type: [...seen].join(' or ') }));
}

function vocabularyOf(vertexLabels: readonly LabelView[], edgeLabels: readonly LabelView[]): Vocabulary {
  const tokens = Array.from(TOKEN_FAMILIES, ([type, members]) => [type, [...members.keys()]]);
  return {
    steps: [...STEP_NAMES].sort(),
    families: { ...Object.fromEntries(tokens), P: Object.keys(P), TextP: Object.keys(TextP) },
    vertexLabels: vertexLabels.map(({ name }) => name),
    edgeLabels: edgeLabels.map(({ name }) => name),
    keys: [...new Set([...vertexLabels, ...edgeLabels].flatMap(({ keys }) => keys.map(({ name }) => name)))],
  };
}
