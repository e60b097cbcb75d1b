import { FAMILIES } from '../../schema/tables.js';
import { type Numeric, toDecimal, typed } from '../model/numbers.js';
import type { Cell, Column } from '../store/store.js';
import type { StoredElement } from './element-body.js';
import type { ElementRow } from './element-row.js';

/** Setting a counter, or using an id again, starts a new epoch, so no old increment is inherited. */
export function counterColumn(epoch: string): Column {
  return { family: FAMILIES.counters, qualifier: epoch };
}

export function counterTotal(base: Numeric, added: bigint): Numeric {
  return typed('long', BigInt.asIntN(64, toDecimal(base).unscaled + added));
}

/** The element with its counters at their present values. */
export function withCounts(element: StoredElement, cells: readonly Cell[]): StoredElement {
  if (!element.counters) return element;
  const properties = new Map(element.properties);
  for (const [i, key] of element.counters.entries()) {
    const cell = cells.find(
      ({ family, qualifier }) => family === FAMILIES.counters && qualifier === element.epochs?.[i],
    );
    if (cell) properties.set(key, counterTotal(properties.get(key) as Numeric, cell.value.readBigInt64BE()));
  }
  return { ...element, properties };
}

/** The cells of counters that were removed or set afresh. No epoch is ever used again. */
export function unusedCounterCells({ image, intent }: ElementRow, cells: readonly Cell[]): Cell[] {
  const epochs = [...(image?.epochs ?? []), ...(intent?.next?.epochs ?? [])];
  return cells.filter(({ family, qualifier }) => family === FAMILIES.counters && !epochs.includes(qualifier));
}
