import { LRUCache } from 'lru-cache';
import { TABLES } from '../../../schema/tables.js';
import { type Decision, decodeDecision, encodeDecision } from '../../layout/decision-cell.js';
import { MAIN_COLUMN, mainCell, mainValue } from '../../layout/element-row.js';
import { UnavailableError } from '../../model/errors.js';
import type { RowAddress } from '../../store/store.js';
import type { StoreCalls } from '../calls/store-calls.js';
import { newNonce } from '../context.js';
import type { Environment } from '../environment.js';

const MAX_ATTEMPTS = 20;
/** Past this, a row that is missing may have been purged, so it proves nothing about a lost reply. */
export const RECALL_MS = 20_000;

function addressOf(transaction: string): RowAddress {
  return { table: TABLES.transactions, key: Buffer.from(transaction, 'latin1') };
}

/** The `transactions` table, in which one compare-and-set commits or aborts a transaction for good. */
export class Decisions {
  // A decision never changes, so remembering it hides nothing.
  readonly #final = new LRUCache<string, Decision>({ maxSize: 1024, sizeCalculation: () => 1 });

  constructor(
    private readonly calls: StoreCalls,
    private readonly environment: Environment,
  ) {}

  async of(transaction: string): Promise<Decision> {
    return this.#final.get(transaction) ?? decodeDecision(await this.cell(transaction));
  }

  /** Changes with each sign of life. */
  async cell(transaction: string): Promise<Buffer | undefined> {
    const [row] = await this.calls.get([addressOf(transaction)]);
    return this.#noted(transaction, mainValue(row?.cells));
  }

  /**
   * Writes `wanted` unless the transaction is decided. `mine` is false if another call got there first.
   * Writing `'undecided'` is the sign of life that keeps others waiting.
   */
  async propose(transaction: string, wanted: Decision): Promise<{ decision: Decision; mine: boolean }> {
    const proposal = encodeDecision(wanted, newNonce(this.environment));
    const startedAt = this.environment.monotonic();
    let seen: Buffer | undefined;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const [outcome] = await this.calls.compareAndSet([
        { ...addressOf(transaction), expect: { ...MAIN_COLUMN, prefix: seen ?? null }, put: [mainCell(proposal)] },
      ]);
      seen = outcome === 'applied' ? this.#noted(transaction, proposal) : await this.cell(transaction);
      const mine = seen?.equals(proposal) ?? false;
      const decision = decodeDecision(seen);
      if (mine || decision !== 'undecided') return { decision, mine };
      if (this.environment.monotonic() - startedAt > RECALL_MS) break;
    }
    throw new UnavailableError('The store would not record a transaction’s outcome.');
  }

  #noted(transaction: string, cell: Buffer | undefined): Buffer | undefined {
    const decision = decodeDecision(cell);
    if (decision !== 'undecided') this.#final.set(transaction, decision);
    return cell;
  }
}
