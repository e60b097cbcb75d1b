import { TABLES } from '../../schema/tables.js';
import { MAIN_COLUMN, mainCell, mainValue } from '../layout/element-row.js';
import { noteKey } from '../layout/notes.js';
import { prefixRange } from '../layout/ranges.js';
import type { Row, Store } from '../store/store.js';

const table = TABLES.catalog;

/** Small JSON documents, each under a path, that outlive the process that wrote them. */
export class Notes {
  constructor(private readonly store: Store) {}

  async write(path: readonly string[], note: object): Promise<void> {
    await this.store.mutate([{ table, key: noteKey(path), put: [mainCell(Buffer.from(JSON.stringify(note)))] }]);
  }

  /** The notes at or under the path. */
  async read<Note>(path: readonly string[]): Promise<Note[]> {
    return (await this.#rows(path)).map(({ cells }) => JSON.parse(String(mainValue(cells))));
  }

  async erase(path: readonly string[]): Promise<void> {
    const expect = { ...MAIN_COLUMN, prefix: Buffer.from('{') };
    for (let rows = await this.#rows(path); rows.length > 0; rows = await this.#rows(path)) {
      const outcomes = await this.store.compareAndSet(
        rows.map(({ key }) => ({ table, key, expect, delete: [MAIN_COLUMN] })),
      );
      if (!outcomes.includes('unknown')) return;
    }
  }

  async #rows(path: readonly string[]): Promise<Row[]> {
    const rows: Row[] = [];
    for await (const batch of this.store.scan({ table, ranges: [prefixRange(noteKey(path))] })) rows.push(...batch);
    return rows;
  }
}
