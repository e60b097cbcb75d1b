import type { EdgeView, ElementView, NeighboursRequest, VertexView } from '../views.js';
import { dot } from './colours.js';
import { button, counted, definitions, make, muted } from './dom.js';

type Filter = Omit<NeighboursRequest, 'ref'>;

/** How far one vertex's neighbours have been paged. */
export interface Expansion {
  filter: Filter;
  loaded: number;
  finished: boolean;
  busy: boolean;
}

interface Surroundings {
  vertexAt(ref: string): VertexView;
  goTo(ref: string): void;
}

interface Neighbourhood extends Surroundings {
  /** The vertex's edges that are drawn. */
  readonly edges: readonly EdgeView[];
  readonly edgeLabels: readonly string[];
  readonly expansion: Expansion;
  expand(): void;
  refilter(filter: Filter): void;
}

const HELP = [
  ['Click', 'see properties'],
  ['Double-click', 'expand neighbours'],
  ['Arrow keys', 'move between vertices'],
  ['Enter', 'expand neighbours'],
  ['+  −  0', 'zoom in, out, fit'],
  ['Ctrl Space', 'complete the query'],
] as const;

export function inspectNothing(vertices: readonly VertexView[], edges: number): Node[] {
  const counts = new Map<string, number>();
  for (const { label } of vertices) counts.set(label, (counts.get(label) ?? 0) + 1);
  const legend = Array.from(counts, ([label, count]) => make('p', {}, dot(label), label, muted(` ${count}`)));
  const heading = make('h3', {}, `${counted(vertices.length, 'vertex', 'vertices')}, ${counted(edges, 'edge')}`);
  return [...(vertices.length > 0 ? [heading, ...legend] : []), make('h3', {}, 'Getting around'), definitions(HELP)];
}

export function inspectVertex(vertex: VertexView, around: Neighbourhood): Node[] {
  const links = around.edges.map(({ from, to, label }) =>
    from === vertex.ref ? link(to, `${label} →`, around) : link(from, `${label} ←`, around),
  );
  return [
    make('h2', {}, vertex.caption),
    make('p', {}, dot(vertex.label), vertex.label, muted(' · '), make('code', { className: 'muted' }, vertex.id)),
    ...properties(vertex),
    make('h3', {}, 'Neighbours'),
    ...pager(around),
    make('ul', { className: 'links' }, ...links),
  ];
}

export function inspectEdge(edge: EdgeView, around: Surroundings): Node[] {
  return [
    make('h2', {}, edge.label),
    make('p', {}, 'edge', muted(' · '), make('code', { className: 'muted' }, edge.id)),
    ...properties(edge),
    make('h3', {}, 'Ends'),
    make('ul', { className: 'links' }, link(edge.from, 'from', around), link(edge.to, 'to', around)),
  ];
}

function properties({ properties }: ElementView): Node[] {
  const list = definitions(properties.map(({ key, text, type }) => [key, text, type]));
  return [make('h3', {}, 'Properties'), properties.length > 0 ? list : muted('None')];
}

function link(ref: string, relation: string, { vertexAt, goTo }: Surroundings): HTMLElement {
  const { label, caption } = vertexAt(ref);
  return make(
    'li',
    {},
    button(() => goTo(ref), dot(label), make('bdi', {}, caption), muted(relation)),
  );
}

function pager({ expansion, edgeLabels, expand, refilter }: Neighbourhood): Node[] {
  const { filter, loaded, finished } = expansion;
  const onchange = (): void =>
    refilter({ direction: direction.value as Filter['direction'], label: edgeLabels[label.selectedIndex - 1] });
  const direction = make('select', { id: 'direction', ariaLabel: 'Direction', onchange });
  direction.append(...['both', 'out', 'in'].map((name) => new Option(name, name, false, name === filter.direction)));
  const label = make('select', { id: 'edge-label', ariaLabel: 'Edge label', onchange }, new Option('any label'));
  label.append(...edgeLabels.map((name) => new Option(name, name, false, name === filter.label)));
  const more = button(expand, finished ? 'All shown' : loaded > 0 ? 'Next page' : 'Expand');
  // A disabled button would drop the keyboard's focus.
  Object.assign(more, { id: 'expand', className: finished ? 'muted' : 'primary', ariaDisabled: String(finished) });
  const progress = `${counted(loaded, 'edge')} ${finished ? 'in all' : 'so far'}`;
  return [
    make('div', { className: 'filters' }, direction, label, more),
    make('p', { id: 'paged', className: 'muted', hidden: loaded === 0 && !finished }, progress),
  ];
}
