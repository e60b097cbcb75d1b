// The graph that the clients fight over, and the journal in which each records what it tried and was told.
import { defineSchema, t } from '../../src/model/schema/public.js';

export const ACCOUNTS = Array.from({ length: 40 }, (_, i) => `account-${i}`);
export const OPENING_BALANCE = 1000;
/** Every client adds, links and removes these few. */
export const CONTESTED = Array.from({ length: 6 }, (_, i) => `contested-${i}`);

export const schema = defineSchema({
  vertices: {
    account: { properties: { balance: t.int().index('range'), visits: t.counter() } },
    note: { properties: { code: t.string().unique() } },
    contested: { properties: {} },
  },
  edges: {
    paid: { from: 'account', to: 'account', properties: { amount: t.int() } },
    about: { from: 'note', to: 'account', properties: {} },
    holds: { from: 'account', to: 'contested', properties: {} },
  },
});

export type Action = 'transfer' | 'addNote' | 'linkNote' | 'removeNote' | 'visit' | 'contest';

/** A journal line is one of these as JSON. `subject` is the id of the edge or vertex concerned. */
export interface Entry {
  state: 'tried' | 'acknowledged' | 'failed';
  action: Action;
  subject: string;
  code?: string;
  message?: string;
}
