// Takes docs/explorer.png, of a made-up shop's services.
// Usage: node scripts/build-explorer.mjs --source && node --import ./test/support/run-sources.mjs scripts/explorer-screenshot.mjs
import { chromium } from 'playwright-core';
import { openGraph, serve } from '../src/index.js';

const VERTICES = {
  service: 'gateway checkout catalog search payments shipping accounts mailer',
  database: 'orders-db products-db users-db ledger',
  queue: 'order-events',
  team: 'Storefront Money Fulfilment',
};
const EDGES = {
  calls: 'gateway>checkout gateway>search search>catalog checkout>catalog checkout>payments checkout>accounts',
  writes: 'checkout>orders-db catalog>products-db accounts>users-db payments>ledger checkout>order-events',
  reads: 'shipping>order-events mailer>order-events',
  owns: 'Storefront>gateway Money>payments Money>checkout Fulfilment>shipping Fulfilment>mailer',
};

const graph = await openGraph('memory:');
for (const [label, names] of Object.entries(VERTICES)) {
  for (const name of names.split(' ')) await graph.addVertex(label, { name }, { id: name });
}
for (const [label, pairs] of Object.entries(EDGES)) {
  for (const pair of pairs.split(' ')) await graph.addEdge(label, ...pair.split('>'));
}
await graph.updateVertex('checkout', { language: 'TypeScript', replicas: 12, deployed: new Date('2025-03-14T09:30Z') });

const server = await serve(graph, { port: 0 });
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 820 }, deviceScaleFactor: 1.5 });
  await page.goto(server.httpUrl);
  await page
    .getByRole('textbox')
    .fill("g.V().has('service', 'name', 'checkout')\n  .repeat(bothE().otherV().simplePath()).emit().times(3).path()");
  await page.keyboard.press('Control+Enter');
  await page.getByText(/\d+ results/).waitFor();
  await page.locator('#result-stage .canvas').press('ArrowRight');
  await page.evaluate(() => document.activeElement.blur());
  await page.screenshot({ path: 'docs/explorer.png' });
} finally {
  await browser.close();
  await server.close();
  await graph.close();
}
