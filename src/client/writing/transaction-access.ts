import { ByteWriter } from '../../layout/byte-writer.js';
import type { StoredElement } from '../../layout/element-body.js';
import { writeId } from '../../layout/key-parts.js';
import { compareKeys } from '../../layout/ranges.js';
import type { ElementKind } from '../../model/elements.js';
import type { Access, AccessOptions, ReadOptions, VertexHit } from '../../model/reader.js';
import type { Slot, Workspace } from './workspace.js';

const STORED = 0;
const WRITTEN = 1;

/**
 * The stored access as a transaction sees it: each hit is read through the workspace, and the
 * elements that the transaction wrote follow the rest. `hitsOf` gives the hits that an element makes.
 */
export function accessInTransaction<Hit extends VertexHit & { readonly direction?: string }>(
  workspace: Workspace,
  kind: ElementKind,
  stored: Access<Hit>,
  hitsOf: (record: StoredElement) => Hit[],
  options: ReadOptions | undefined,
): Access<Hit> {
  const writtenSlots = (): Slot[] => [...workspace.written].filter(({ base }) => base.kind === kind);
  const hitsOfSlot = (slot: Slot): Hit[] => {
    const record = workspace.recordOf(slot);
    return record ? hitsOf(record) : [];
  };

  async function* readStored(skipped: ReadonlySet<Slot>, wish: AccessOptions): AsyncGenerator<Hit[]> {
    for await (const found of stored.read({ ...wish, after: wish.after?.subarray(1) })) {
      const slots = await workspace.load(
        found.map(({ id }) => ({ kind, id })),
        options,
      );
      const hits = found.flatMap(({ direction, position }, i) => {
        const slot = slots[i] as Slot;
        const hit = skipped.has(slot) ? undefined : hitsOfSlot(slot).find((other) => other.direction === direction);
        return hit ? [{ ...hit, position: position && Buffer.concat([Buffer.of(STORED), position]) }] : [];
      });
      if (hits.length > 0) yield hits;
    }
  }

  function* readWritten(slots: readonly Slot[], { after, reverse }: AccessOptions): Generator<Hit[]> {
    const sign = reverse ? -1 : 1;
    const out = new ByteWriter();
    const hits = slots
      .flatMap(hitsOfSlot)
      .map((hit) => ({
        ...hit,
        position: writeId(out.reset().byte(WRITTEN), hit.id)
          .latin1(hit.direction ?? '')
          .take(),
      }))
      .filter(({ position }) => !after || sign * compareKeys(position, after) > 0)
      .sort((a, b) => sign * compareKeys(a.position, b.position));
    if (hits.length > 0) yield hits;
  }

  return {
    description: stored.description,
    signature: `transaction ${stored.signature}`,
    scans: stored.scans,
    ordered: stored.ordered && writtenSlots().length === 0,
    async *read(wish = {}) {
      // Fixed now, so that a traversal which writes as it reads does not meet its own additions.
      const slots = writtenSlots();
      const inWritten = wish.after?.[0] === WRITTEN;
      if (wish.reverse) yield* readWritten(slots, wish);
      if (wish.reverse || !inWritten)
        yield* readStored(new Set(slots), inWritten ? { ...wish, after: undefined } : wish);
      if (!wish.reverse) yield* readWritten(slots, wish);
    },
  };
}
