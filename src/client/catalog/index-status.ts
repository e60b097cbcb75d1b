import type { CatalogIndex } from '../../layout/catalog-document.js';
import type { IndexDefinition, IndexState } from '../../model/schema-definition.js';
import type { Notes } from '../notes.js';

export interface IndexStatus extends IndexDefinition {
  readonly state: IndexState;
  /** What must happen before the index moves on. Absent when it is active. */
  readonly awaits?: string;
  /** How far its job has come, once one has started. */
  readonly progress?: { readonly rangesDone: number; readonly ranges: number; readonly rows: number };
}

/** What a job notes about one unit of its work. */
export interface UnitNote<Result = unknown> {
  readonly name: string;
  /** Into how many units the whole job is cut, at this unit's number of slices. */
  readonly units: number;
  readonly done: boolean;
  readonly rows: number;
  /** The last key that was dealt with, in base64. */
  readonly lastKey?: string | undefined;
  readonly result: Result;
  /** Why the unit must run again. */
  readonly obstacle?: string | undefined;
}

const AWAITS: Readonly<Record<IndexState, string | undefined>> = {
  created: 'a populate job',
  building: 'its populate job to finish; run it again if it stopped',
  active: undefined,
  inactive: 'its drop job to finish; run it again if it stopped',
  dropped: 'its drop job to delete the entries; run it again if it stopped',
};

export function indexJobPath(job: 'populate' | 'drop', { number }: CatalogIndex): string[] {
  return ['job', job, String(number)];
}

export async function statusOf(notes: Notes, index: CatalogIndex): Promise<IndexStatus> {
  const { number: _, ...status } = index;
  const awaits = AWAITS[index.state];
  if (!awaits) return status;
  const units = await notes.read<UnitNote>(indexJobPath(index.state === 'dropped' ? 'drop' : 'populate', index));
  const ranges = Math.max(0, ...units.map((unit) => unit.units));
  const counted = units.filter((unit) => unit.units === ranges);
  const rows = counted.reduce((sum, unit) => sum + unit.rows, 0);
  const progress = { rangesDone: counted.filter(({ done }) => done).length, ranges, rows };
  return {
    ...status,
    awaits: units.find(({ obstacle }) => obstacle)?.obstacle ?? awaits,
    ...(ranges > 0 && { progress }),
  };
}
