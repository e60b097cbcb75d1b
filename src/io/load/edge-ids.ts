import { Fingerprint, FingerprintSet } from '../fingerprints.js';
import { type Batch, isEdge, type SourceEdge } from '../records.js';

const DIGITS = Array.from('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-_', (c) => c.charCodeAt(0));
const MAX_HINTS = 200_000;

/**
 * Names each edge that has no id after its label, ends and properties, and after how many such edges
 * came before it in the load. So a file's name, order and format play no part, and parallel edges stay apart.
 */
export class EdgeIds {
  private readonly seen = new FingerprintSet();
  /** Where counting may start for edges that are repeated often. */
  private readonly hints = new Map<number, { check: number; next: number }>();
  private readonly content = new Fingerprint();
  private readonly print = new Fingerprint();
  private readonly part = new Fingerprint();

  assign(batch: Batch, undirected: boolean): void {
    let kept = 0;
    for (const record of batch.records) {
      if (isEdge(record) && record.id === undefined && !this.name(record, undirected)) batch.skipped++;
      else batch.records[kept++] = record;
    }
    batch.records.length = kept;
  }

  close(): void {
    this.seen.close();
  }

  /** `false` if the edge is undirected and was met before, from its other end. */
  private name(edge: SourceEdge, undirected: boolean): boolean {
    const { print } = this;
    const content = this.contentOf(edge, false);
    const hint = this.hints.get(content.a);
    let repeat = hint?.check === content.b ? hint.next : 0;
    while (!this.seen.add(print.copy(content).word(repeat).end())) repeat++;
    if (repeat > 2) {
      if (this.hints.size >= MAX_HINTS) this.hints.clear();
      this.hints.set(content.a, { check: content.b, next: repeat + 1 });
    }
    const { a, b, c } = print;
    edge.id = spell(a, b, c);
    edge.derivedId = true;
    if (!undirected) return true;
    const mirror = this.contentOf(edge, true).word(repeat).end();
    return (mirror.a === a && mirror.b === b) || !this.seen.has(mirror);
  }

  private contentOf({ label, from, to, properties }: SourceEdge, reversed: boolean): Fingerprint {
    // Sums leave out the order of the columns.
    let a = 0;
    let b = 0;
    let c = 0;
    for (const [key, value] of properties) {
      const part = this.part.reset().text(key).value(value).end();
      a = (a + part.a) | 0;
      b = (b + part.b) | 0;
      c = (c + part.c) | 0;
    }
    const ends = this.content.reset().text(label);
    return (reversed ? ends.value(to).value(from) : ends.value(from).value(to)).word(a).word(b).word(c).end();
  }
}

/** Twelve characters: 72 bits, among them the 64 that the set keeps distinct. */
function spell(a: number, b: number, c: number): string {
  const digit = (bits: number): number => DIGITS[bits & 63] as number;
  // biome-ignore format: a line for each word
  return String.fromCharCode(
    digit(a), digit(a >> 6), digit(a >> 12), digit(a >> 18), digit(a >> 24),
    digit(b), digit(b >> 6), digit(b >> 12), digit(b >> 18), digit(b >> 24),
    digit((a >>> 30) | ((b >>> 30) << 2) | (c << 4)), digit(c >> 2),
  );
}
