// Chooses writes over a few ids and values, so that clients collide, and sends them.
import { COUNTER, callOf, type Element, type Graph, kindOf, type Write } from './model.js';
import type { Random } from './random.js';

export const VERTICES = ['v0', 'v1', 'v2', 'v3'];
export const EDGES = ['e0', 'e1', 'e2', 'e3'];
export const ALIASES = ['a0', 'a1'];
export const MAILS = ['m0', 'm1', 'm2'];
export const WORDS = ['red', 'green', 'grey'];
/** The others have no counter, which lets adjacency rows carry their copy. */
export const COUNTED = [...VERTICES, 'e0'];
/** Stands for the id of an edge until the client has made one up. */
export const GENERATED = 'e?';

export const WRITE_KINDS = [
  'addVertex',
  'addEdge',
  'addSoleEdge',
  'updateVertex',
  'updateEdge',
  'removeVertex',
  'removeEdge',
  'alias',
];

export class WriteChooser {
  constructor(
    private readonly random: Random,
    /** Between 2 and 4: with fewer ids, races are closer. */
    private readonly breadth: number,
    private readonly currentGraph: () => Graph,
  ) {}

  vertex(): string {
    return VERTICES[this.random.below(this.breadth)];
  }

  edge(): string {
    const present = [...this.currentGraph().keys()].filter((id) => kindOf(id) === 'edge');
    return present.length > 0 && this.random.chance(0.7)
      ? this.random.pick(present)
      : EDGES[this.random.below(this.breadth)];
  }

  choose(kind: string, by: string): Write {
    const { random } = this;
    const onConflict = random.pick(['error', 'skip', 'replace', 'replace', 'merge'] as const);
    const id = kind.endsWith('Edge') ? this.edge() : this.vertex();
    const ifVersion = random.chance(0.2) ? (this.currentGraph().get(id)?.version ?? 1) : undefined;
    switch (kind) {
      case 'addVertex':
        return { do: 'add', id, element: this.element(id, by), onConflict };
      case 'addEdge':
      case 'addSoleEdge': {
        const chosen = random.chance(0.3) ? GENERATED : EDGES[random.below(this.breadth)];
        const ifAbsent = kind === 'addSoleEdge';
        return {
          do: 'add',
          id: chosen,
          element: this.element(chosen, by),
          onConflict: ifAbsent ? 'error' : onConflict,
          ifAbsent,
        };
      }
      case 'updateVertex':
      case 'updateEdge': {
        const removed = random.chance(0.3) ? { [random.pick(['rank', 'mail', 'text'])]: null } : {};
        return { do: 'update', id, patch: { ...removed, ...this.properties(by) }, ifVersion };
      }
      case 'alias':
        return random.chance(0.6)
          ? { do: 'addAlias', id, alias: random.pick(ALIASES) }
          : { do: 'removeAlias', alias: random.pick(ALIASES) };
      default:
        return { do: 'remove', id, ifVersion };
    }
  }

  element(id: string, by: string): Element {
    const { random } = this;
    const common = { properties: this.properties(by), counterSince: COUNTED.includes(id) ? callOf(by) : undefined };
    if (kindOf(id) === 'vertex') {
      return {
        ...common,
        label: random.chance(0.85) ? 'person' : 'robot',
        aliases: random.chance(0.15) ? [random.pick(ALIASES)] : [],
      };
    }
    return {
      ...common,
      label: random.chance(0.85) ? 'knows' : 'likes',
      from: this.vertex(),
      to: this.vertex(),
      aliases: [],
    };
  }

  private properties(by: string): Element['properties'] {
    const { random } = this;
    return {
      by,
      ...(random.chance(0.6) && { rank: random.below(3) }),
      ...(random.chance(0.35) && { mail: MAILS[random.below(this.breadth - 1)] }),
      ...(random.chance(0.3) && {
        text: `${random.pick(WORDS)} ${random.pick(WORDS)}${random.chance(0.3) ? '.'.repeat(300) : ''}`,
      }),
    };
  }
}

/** Makes the write through a client or a transaction. Gives a record, or whether something was removed. */
export async function send(writer, write: Write, signal?: AbortSignal) {
  switch (write.do) {
    case 'add': {
      const { id, element, onConflict, ifAbsent } = write;
      const { label, from, to, aliases, counterSince } = element;
      const properties = new Map(Object.entries({ ...element.properties, ...(counterSince && { [COUNTER]: 0 }) }));
      const input = {
        id: id === GENERATED ? undefined : id,
        label,
        properties,
        counters: counterSince ? [COUNTER] : undefined,
      };
      if (from) return writer.addEdge({ ...input, from, to }, { onConflict, ifAbsent, signal });
      return writer.addVertex({ ...input, aliases }, { onConflict, signal });
    }
    case 'update':
      return writer.update(kindOf(write.id), write.id, new Map(Object.entries(write.patch)), {
        ifVersion: write.ifVersion,
        signal,
      });
    case 'remove':
      return (await writer.remove(kindOf(write.id), [write.id], { ifVersion: write.ifVersion, signal }))[0];
    case 'addAlias':
      return writer.addAlias(write.id, write.alias, { signal });
    case 'removeAlias':
      return writer.removeAlias(write.alias, { signal });
  }
}

/** Whether the answer to a write says that it changed the graph. Adding an alias does not tell. */
export function tookEffect(write: Write, answer): boolean {
  return write.do === 'add' ? answer.properties.get('by') === write.element.properties.by : Boolean(answer);
}
