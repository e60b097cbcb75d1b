import type { StoredElement } from '../../layout/element-body.js';
import { type Id, type IdKey, idKey } from '../../model/ids.js';
import type { Context } from '../context.js';
import { loadStates, unexpired } from '../protocol/element-state.js';

/** Two generations of this many are kept. */
const GENERATION = 1_200_000;

export type End = Pick<StoredElement, 'label' | 'expiresAt'>;

/** The vertices that a load has written or found, so that most edges need no read of their ends. */
export class KnownEnds {
  #recent = new Map<IdKey, End>();
  #older = new Map<IdKey, End>();
  readonly #byLabel = new Map<string, End>();

  constructor(private readonly context: Context) {}

  note({ id, label, expiresAt }: StoredElement): End {
    if (this.#recent.size >= GENERATION) [this.#older, this.#recent] = [this.#recent, new Map()];
    const end = expiresAt === undefined ? (this.#byLabel.get(label) ?? { label }) : { label, expiresAt };
    if (expiresAt === undefined) this.#byLabel.set(label, end);
    this.#recent.set(idKey(id), end);
    return end;
  }

  /** One entry an id; `undefined` for a vertex that does not exist. */
  async find(ids: readonly Id[]): Promise<(End | undefined)[]> {
    const unknown = new Map<IdKey, Id>();
    const ends = ids.map((id) => {
      const key = idKey(id);
      const end = this.#recent.get(key) ?? this.#older.get(key);
      if (!end) unknown.set(key, id);
      return end;
    });
    if (unknown.size === 0) return ends;
    const found = new Map<IdKey, End>();
    for (const state of await loadStates(
      this.context,
      Array.from(unknown.values(), (id) => ({ kind: 'vertex', id })),
    )) {
      const vertex = unexpired(this.context, state.element);
      if (vertex) found.set(idKey(state.id), this.note(vertex));
    }
    return ends.map((end, i) => end ?? found.get(idKey(ids[i] as Id)));
  }
}
