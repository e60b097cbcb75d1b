import { afterAll, beforeAll, describe } from 'vitest';
import { tableDefinitions } from '../../schema/tables.js';
import { defineSchema, openGraph, t } from '../../src/index.js';
import { openStore } from '../../src/store/open.js';
import { stores } from '../support/stores.js';

export const social = defineSchema({
  vertices: {
    person: {
      properties: {
        username: t.string(),
        email: t.string().unique(),
        age: t.int().optional().index('range'),
        bio: t.string().optional().index('fullText'),
        visits: t.counter(),
      },
      primaryKey: ['username'],
    },
    post: { properties: { title: t.string().default('untitled'), size: t.long().optional() } },
  },
  edges: {
    follows: { from: 'person', to: 'person', properties: { since: t.datetime().index('range') } },
    wrote: { from: 'person', to: 'post', properties: { views: t.counter() } },
  },
});

export async function dropTables(where) {
  if (!where.includes('://')) return;
  const store = await openStore(where);
  await store.dropTables(tableDefinitions(1, 'none').map(({ name }) => name));
  await store.close();
}

/** Runs the tests on each store, with one graph for them all: `given.graph`, at `given.where`. */
export function onEachStore(options, defineTests, chosen = stores) {
  for (const store of chosen) {
    describe.skipIf(!store.available)(`on ${store.name}`, () => {
      const given = { store: store.name, where: '', graph: undefined };
      beforeAll(async () => {
        given.where = store.location();
        given.graph = await openGraph(given.where, { tables: { regions: 2 }, ...options });
      });
      afterAll(async () => {
        await given.graph?.close();
        await dropTables(given.where);
      });
      defineTests(given);
    });
  }
}

/** The store calls and rows of one piece of work, and its result. */
export async function costOf(graph, work) {
  const before = graph.statistics().store;
  const result = await work();
  const after = graph.statistics().store;
  return {
    result,
    calls: after.calls - before.calls,
    rows: after.rowsRead - before.rowsRead,
    written: after.rowsWritten - before.rowsWritten,
  };
}

export async function allPages(traversal, options) {
  const pages = [];
  let after: string | undefined;
  do {
    const page = await traversal.page({ ...options, after });
    pages.push(page.items);
    after = page.next;
  } while (after !== undefined);
  return pages;
}

export const range = (length) => Array.from({ length }, (_, i) => i);
