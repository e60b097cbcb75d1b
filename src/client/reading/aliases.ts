import { aliasClaim } from '../../layout/derived-rows.js';
import type { VertexRecord } from '../../model/elements.js';
import type { ReadOptions } from '../../model/reader.js';
import type { Context } from '../context.js';
import { readListing } from '../protocol/claims.js';
import { visibleRecord } from '../protocol/element-state.js';

export async function vertexByAlias(
  context: Context,
  alias: string,
  options?: ReadOptions,
): Promise<VertexRecord | undefined> {
  const claim = aliasClaim(context.keys, alias);
  // An alias that moves between the reads can be missed at both owners, so a miss must repeat to count.
  for (let previous = ''; ; ) {
    const { value, claimants } = await readListing(context, claim, options);
    const owner = claimants
      .map(({ state }) => visibleRecord(context, state))
      .find((vertex) => vertex?.aliases?.includes(alias));
    const seen = value?.toString('latin1') + claimants.map(({ state }) => `${state.row.stamp}${!state.pending}`).join();
    if (owner || !value || seen === previous) return owner;
    previous = seen;
  }
}
