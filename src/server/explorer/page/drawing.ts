import type { DrawingView, EdgeView, NeighboursRequest, VertexView } from '../views.js';
import { call } from './api.js';
import { colourOf } from './colours.js';
import { byId, showError } from './dom.js';
import { type Expansion, inspectEdge, inspectNothing, inspectVertex } from './inspector.js';
import { type Shapes, Stage } from './stage.js';

// Past this a drawing is slow and unreadable, so it starts again from the vertex that is being expanded.
const MOST_DRAWN = 1000;

const vertexId = (ref: string): string => `v${ref}`;
const edgeId = (ref: string): string => `e${ref}`;

function shapesOf({ vertices, edges }: DrawingView): Shapes {
  return {
    nodes: vertices.map(({ ref, caption, label }) => ({ id: vertexId(ref), text: caption, colour: colourOf(label) })),
    edges: edges.map(({ ref, label, from, to }) => ({
      id: edgeId(ref),
      text: label,
      source: vertexId(from),
      target: vertexId(to),
    })),
  };
}

/** The result as a graph, with the inspector beside it. */
export class Drawing {
  edgeLabels: readonly string[] = [];
  private readonly vertices = new Map<string, VertexView>();
  private readonly edges = new Map<string, EdgeView>();
  private readonly expansions = new Map<string, Expansion>();
  private readonly panel = byId('inspector');
  private selected: string | undefined;
  private readonly stage = new Stage(byId('result-stage'), {
    select: (id) => this.inspect(id),
    open: (id) => this.expand(id),
  });

  show(view: DrawingView, whenEmpty: string): void {
    for (const known of [this.vertices, this.edges, this.expansions]) known.clear();
    this.remember(view);
    this.stage.replace(shapesOf(view), whenEmpty);
  }

  private remember({ vertices, edges }: DrawingView): void {
    for (const vertex of vertices) this.vertices.set(vertexId(vertex.ref), vertex);
    for (const edge of edges) this.edges.set(edgeId(edge.ref), edge);
  }

  private expansionOf(id: string): Expansion {
    return this.expansions.get(id) ?? this.restartExpansion(id, { direction: 'both' });
  }

  private restartExpansion(id: string, filter: Omit<NeighboursRequest, 'ref'>): Expansion {
    const expansion = { filter, loaded: 0, finished: false, busy: false };
    this.expansions.set(id, expansion);
    return expansion;
  }

  private inspect(id: string | undefined): void {
    this.selected = id;
    const vertex = id === undefined ? undefined : this.vertices.get(id);
    const edge = id === undefined ? undefined : this.edges.get(id);
    const surroundings = {
      vertexAt: (ref: string) => this.vertices.get(vertexId(ref)) as VertexView,
      goTo: (ref: string) => this.stage.select(vertexId(ref)),
    };
    let content = inspectNothing([...this.vertices.values()], this.edges.size);
    if (edge) content = inspectEdge(edge, surroundings);
    if (vertex && id) {
      content = inspectVertex(vertex, {
        ...surroundings,
        edges: [...this.edges.values()].filter(({ from, to }) => from === vertex.ref || to === vertex.ref),
        edgeLabels: this.edgeLabels,
        expansion: this.expansionOf(id),
        expand: () => this.expand(id),
        refilter: (filter) => {
          this.restartExpansion(id, filter);
          this.inspect(id);
        },
      });
    }
    this.fillPanel(content);
  }

  /** The keyboard keeps its place although the panel is rebuilt. */
  private fillPanel(content: Node[]): void {
    const focused = this.panel.contains(document.activeElement) ? document.activeElement : null;
    this.panel.replaceChildren(...content);
    if (!focused) return;
    (byId(focused.id) ?? byId('expand') ?? byId('result-stage').querySelector('.canvas')).focus();
  }

  private async expand(id: string): Promise<void> {
    const vertex = this.vertices.get(id);
    const expansion = this.expansionOf(id);
    if (!vertex || expansion.finished || expansion.busy) return;
    expansion.busy = true;
    try {
      const { drawing, next } = await call('neighbours', { ref: vertex.ref, ...expansion.filter });
      if (this.expansions.get(id) !== expansion) return;
      expansion.filter = { ...expansion.filter, after: next };
      expansion.loaded += drawing.edges.length;
      expansion.finished = next === undefined;
      this.grow(id, drawing, expansion);
      showError(undefined);
    } catch (error) {
      showError(error);
    } finally {
      expansion.busy = false;
    }
  }

  private grow(id: string, page: DrawingView, expansion: Expansion): void {
    if (this.vertices.size + this.edges.size > MOST_DRAWN && page.edges.length > 0) {
      this.show(page, '');
      this.expansions.set(id, expansion);
      this.stage.select(id);
    } else {
      this.remember(page);
      this.stage.add(shapesOf(page), id);
      this.inspect(this.selected);
    }
  }
}
