import type { ElementKind } from '../../model/elements.js';
import type { Id } from '../../model/ids.js';
import type { Value } from '../../model/values.js';
import type { SourceRecord } from '../records.js';
import { Spool } from '../spool.js';
import { isPlainId } from '../text/ids.js';
import type { GraphSource } from './graph-source.js';

/** The type of column that a format keeps a value in. */
export type TypeFor = (value: Value, isCounter: boolean) => string;

export type IdStyle = 'auto' | 'string' | 'tagged';

/** For formats that name their columns first: the elements are read once, set aside on disk, and written from there. */
export class Survey {
  /** The types met under each key. */
  readonly types = new Map<string, Set<string>>();
  private readonly spool = new Spool();
  private readonly ids = { id: new IdSurvey(), ends: new IdSurvey() };

  constructor(private readonly typeFor: TypeFor) {}

  async read(source: GraphSource, kind: ElementKind): Promise<void> {
    for await (const records of source.elements(kind)) {
      for (const record of records) {
        this.ids.id.add(record.id);
        if ('from' in record) this.ids.ends.add(record.from).add(record.to);
        for (const [key, value] of record.properties) {
          const types = this.types.get(key) ?? new Set();
          this.types.set(key, types.add(this.typeFor(value, record.counters?.includes(key) ?? false)));
        }
      }
      this.spool.add(records);
    }
  }

  /** A column for each key and type, in a fixed order. */
  columns(): { key: string; type: string }[] {
    const keys = [...this.types.keys()].sort();
    return keys.flatMap((key) => [...(this.types.get(key) ?? [])].sort().map((type) => ({ key, type })));
  }

  /** The plainest way to write these ids as text that reads back exactly. */
  idStyle(which: 'id' | 'ends'): IdStyle {
    const { plain, strings } = this.ids[which];
    return plain ? 'auto' : strings ? 'string' : 'tagged';
  }

  *batches(): Iterable<SourceRecord[]> {
    for (const { records } of this.spool.replay()) yield records;
  }

  close(): void {
    this.spool.close();
  }
}

class IdSurvey {
  plain = true;
  strings = true;

  add(id: Id): this {
    this.plain &&= isPlainId(id);
    this.strings &&= typeof id === 'string' && id !== '';
    return this;
  }
}
