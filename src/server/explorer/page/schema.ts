import type { CatalogView, LabelView } from '../views.js';
import { colourOf, dot } from './colours.js';
import { byId, definitions, make, muted } from './dom.js';
import { Stage } from './stage.js';

/** Labels as a picture, and their keys as a list. */
export class SchemaPicture {
  private readonly entries = new Map<string, HTMLElement>();
  private drawn = '';
  private readonly stage: Stage;

  /** @param browse Called with a vertex label that the user opens. */
  constructor(browse: (label: string) => void) {
    this.stage = new Stage(byId('schema-stage'), {
      select: (id) => this.entries.get(id ?? '')?.scrollIntoView({ block: 'nearest' }),
      open: (id) => browse(id.slice(1)),
    });
  }

  show({ vertexLabels, edgeLabels, connections }: CatalogView): void {
    const content = JSON.stringify([vertexLabels, edgeLabels, connections]);
    if (content === this.drawn) return;
    this.drawn = content;
    this.entries.clear();
    const vertexEntries = vertexLabels.map((label) => this.entry([`v${label.name}`], label, dot(label.name)));
    const edgeEntries = edgeLabels.map((label) => {
      const own = connections.flatMap((link, i) => (link.label === label.name ? [{ ...link, id: `e${i}` }] : []));
      const entry = this.entry(
        own.map(({ id }) => id),
        label,
      );
      entry.firstElementChild?.after(...own.map(({ from, to }) => make('p', {}, muted(`${from} → ${to}`))));
      return entry;
    });
    const heading = (text: string): HTMLElement => make('h3', {}, text);
    byId('schema-labels').replaceChildren(heading('Vertices'), ...vertexEntries, heading('Edges'), ...edgeEntries);
    const names = new Set([
      ...vertexLabels.map(({ name }) => name),
      ...connections.flatMap(({ from, to }) => [from, to]),
    ]);
    const nodes = Array.from(names, (name) => ({ id: `v${name}`, text: name, colour: colourOf(name) }));
    const edges = connections.map(({ label, from, to }, i) => ({
      id: `e${i}`,
      text: label,
      source: `v${from}`,
      target: `v${to}`,
    }));
    this.stage.replace({ nodes, edges }, 'This graph has no labels yet.');
  }

  private entry(ids: readonly string[], { name, keys }: LabelView, marker?: HTMLElement): HTMLElement {
    const list = definitions(keys.map((key) => [key.name, key.type]));
    const entry = make('div', {}, make('h4', {}, marker, name), list);
    for (const id of ids) this.entries.set(id, entry);
    return entry;
  }
}
