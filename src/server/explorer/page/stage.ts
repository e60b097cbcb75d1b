import cytoscape, { type Core, type NodeCollection, type NodeSingular, type Position } from 'cytoscape';
import fcose, { type FcoseLayoutOptions } from 'cytoscape-fcose';
import { button, emptyNote, make } from './dom.js';
import { stageStyle } from './stage-style.js';

cytoscape.use(fcose);

export interface Shapes {
  readonly nodes: readonly { id: string; text: string; colour: string }[];
  readonly edges: readonly { id: string; text: string; source: string; target: string }[];
}

export interface StageEvents {
  /** An element was selected, or none is any longer. */
  select(id: string | undefined): void;
  /** A node was double-clicked, or Enter was pressed on it. */
  open(id: string): void;
}

const ARROWS: Readonly<Record<string, Position>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};
const MOST_LABELLED_EDGES = 40;
const LARGEST_FIT = 1.4;
const PADDING = 36;
const STRETCH = 1.25;

/** Turns a layout so that its long axis lies across the screen, which is wider than it is tall, and stretches it. */
function widen(nodes: NodeCollection): void {
  const points = nodes.map((node) => node.position());
  const mean = (of: (point: Position) => number): number =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const centre = { x: mean(({ x }) => x), y: mean(({ y }) => y) };
  const covariance = mean(({ x, y }) => (x - centre.x) * (y - centre.y));
  const angle =
    Math.atan2(
      2 * covariance,
      mean(({ x, y }) => (x - centre.x) ** 2 - (y - centre.y) ** 2),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  nodes.positions((node) => {
    const { x, y } = node.position();
    return { x: STRETCH * (x * cos + y * sin), y: y * cos - x * sin };
  });
}

/** A drawn graph that can be worked by mouse or keyboard. */
export class Stage {
  private readonly cy: Core;
  private readonly note = emptyNote('');
  private readonly spoken = make('span', { className: 'unseen', ariaLive: 'polite' });
  private needsFit = false;

  constructor(
    private readonly host: HTMLElement,
    private readonly events: StageEvents,
  ) {
    const container = make('div', {
      className: 'canvas',
      tabIndex: 0,
      role: 'application',
      ariaLabel: 'Drawn graph. Arrow keys select a vertex, Enter opens it, plus and minus zoom, 0 fits.',
      onkeydown: (event) => this.onKey(event),
    });
    const tools = [
      Object.assign(
        button(() => this.zoom(0.8), '−'),
        { ariaLabel: 'Zoom out' },
      ),
      Object.assign(
        button(() => this.zoom(1.25), '+'),
        { ariaLabel: 'Zoom in' },
      ),
      button(() => this.fit(), 'Fit'),
    ];
    host.append(container, this.note, this.spoken, make('div', { className: 'zoom' }, ...tools));
    this.cy = cytoscape({ container, style: stageStyle(), minZoom: 0.05, maxZoom: 3, boxSelectionEnabled: false });
    this.cy.on('select unselect', () => this.onSelection());
    // The browser's own double click follows the user's setting for its speed, which Cytoscape's does not.
    this.cy.on('tap', ({ target }) => {
      container.ondblclick = () => target !== this.cy && target.isNode() && events.open(target.id());
    });
    this.cy.on('resize', () => this.needsFit && this.fit());
    this.cy.on('tapstart', () => container.focus({ preventScroll: true }));
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.cy.style(stageStyle()));
  }

  /** `whenEmpty` is shown if there is nothing to draw. */
  replace(shapes: Shapes, whenEmpty: string): void {
    this.cy.elements().remove();
    this.events.select(undefined);
    this.note.textContent = shapes.nodes.length === 0 ? whenEmpty : '';
    if (this.insert(shapes).nonempty()) {
      this.arrange({ randomize: true });
      // Lone vertices are set in a grid, which should stay upright.
      if (this.cy.nodes('[[degree = 0]]').empty()) widen(this.cy.nodes());
    }
    this.fit();
  }

  /** Fans new nodes out around one that is drawn. The others keep their places, roughly. */
  add(shapes: Shapes, around: string): void {
    const centre = this.cy.$id(around).position();
    const added = this.insert(shapes);
    if (added.empty()) return;
    added.forEach((node, i) => {
      const angle = (2 * Math.PI * (i + Math.random())) / added.length;
      node.position({ x: centre.x + 120 * Math.cos(angle), y: centre.y + 120 * Math.sin(angle) });
    });
    this.arrange({ randomize: false });
    this.fit();
  }

  select(id: string): void {
    const element = this.cy.$id(id);
    this.cy.$(':selected').unselect();
    element.select();
    const box = element.boundingBox();
    const seen = this.cy.extent();
    if (box.x1 < seen.x1 || box.x2 > seen.x2 || box.y1 < seen.y1 || box.y2 > seen.y2) this.cy.center(element);
  }

  private insert({ nodes, edges }: Shapes): NodeCollection {
    const fresh = [...nodes, ...edges].filter(({ id }) => this.cy.$id(id).empty());
    const added = this.cy.add(fresh.map((data) => ({ data })));
    this.cy.edges().toggleClass('crowded', this.cy.edges().length > MOST_LABELLED_EDGES);
    this.markSelectedEdges();
    return added.nodes();
  }

  private arrange(options: { randomize: boolean }): void {
    const layout: FcoseLayoutOptions = {
      name: 'fcose',
      quality: 'proof',
      animate: false,
      fit: false,
      nodeDimensionsIncludeLabels: true,
      idealEdgeLength: 80,
      nodeRepulsion: 9000,
      // The work of one iteration grows with the drawing, and the page waits for all of them.
      numIter: Math.min(2500, Math.ceil(150_000 / this.cy.elements().length)),
      ...options,
    };
    this.cy.layout(layout).run();
  }

  private fit(): void {
    // A hidden stage has no size to fit to.
    this.needsFit = this.host.clientWidth === 0 || this.cy.width() === 0;
    if (this.needsFit) return;
    this.cy.fit(undefined, PADDING);
    this.cy.zoom(Math.min(this.cy.zoom(), LARGEST_FIT));
    this.cy.center();
  }

  private zoom(factor: number): void {
    const renderedPosition = { x: this.cy.width() / 2, y: this.cy.height() / 2 };
    this.cy.zoom({ level: this.cy.zoom() * factor, renderedPosition });
  }

  private markSelectedEdges(): void {
    this.cy.$('.near').removeClass('near named');
    const near = this.cy.$(':selected').connectedEdges().union('edge:selected');
    near.addClass(near.length > MOST_LABELLED_EDGES ? 'near' : 'near named');
  }

  private onSelection(): void {
    const [selected] = this.cy.$(':selected').toArray();
    this.markSelectedEdges();
    this.spoken.textContent = selected?.data('text') ?? '';
    this.events.select(selected?.id());
  }

  private onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [selected] = this.cy.nodes(':selected').toArray();
    const arrow = ARROWS[event.key];
    if (arrow) {
      const next = selected ? this.nearest(selected, arrow) : this.cy.nodes().toArray()[0];
      if (next) this.select(next.id());
    } else if (event.key === 'Enter' && selected) this.events.open(selected.id());
    else if (event.key === 'Escape') this.cy.elements().unselect();
    else if (event.key === '+' || event.key === '=') this.zoom(1.25);
    else if (event.key === '-') this.zoom(0.8);
    else if (event.key === '0') this.fit();
    else return;
    event.preventDefault();
  }

  /** The closest node in that direction. One that lies off to the side counts as further away. */
  private nearest(from: NodeSingular, direction: Position): NodeSingular | undefined {
    const distance = (node: NodeSingular): number => {
      const x = node.position('x') - from.position('x');
      const y = node.position('y') - from.position('y');
      const ahead = x * direction.x + y * direction.y;
      return ahead > 0 ? ahead + 2 * Math.abs(x * direction.y - y * direction.x) : Number.POSITIVE_INFINITY;
    };
    const { value, ele } = this.cy.nodes().min(distance);
    return Number.isFinite(value) ? (ele as NodeSingular) : undefined;
  }
}
