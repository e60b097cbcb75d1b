import type { ElementKind } from '../../model/elements.js';

/** The key in a Parquet file's metadata under which an export notes what the columns held. */
export const PARQUET_NOTE = 'tallgraph';

export interface ParquetNote {
  readonly kind: ElementKind;
  /** `type` is the type to read the column back as. */
  readonly columns: readonly { readonly name: string; readonly key: string; readonly type: string }[];
}
