import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openGraph } from '../../src/open-graph.js';
import { ENDLESS, start } from './support.js';

const executablePath = [process.env.CHROMIUM, '/usr/bin/chromium', '/usr/bin/chromium-browser'].find(
  (path) => path && existsSync(path),
);
const eventually = (read) => expect.poll(read, { timeout: 30_000 });

describe.skipIf(!executablePath)('the explorer page', () => {
  let browser: Awaited<ReturnType<typeof chromium.launch>>;

  beforeAll(async () => {
    execFileSync(process.execPath, ['scripts/build-explorer.mjs', '--source']);
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser?.close());

  /** A script error, a breach of the security policy or a request to another address fails the test. */
  async function open(server, options = {}) {
    const context = await browser.newContext(options);
    const page = await context.newPage();
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', (dialog) => problems.push(dialog.message()));
    page.on('console', (message) => /Policy|Trusted/.test(message.text()) && problems.push(message.text()));
    page.on('request', (request) => request.url().startsWith(server.httpUrl) || problems.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(problems).toEqual([]);
    });
    await page.goto(server.httpUrl);
    await page.locator('#starters button').first().waitFor();
    const text = (selector) => page.locator(selector).innerText();
    const run = async (gremlin, action = 'Run') => {
      await page.getByRole('textbox').fill(gremlin);
      await page.getByRole('button', { name: action }).click();
      await eventually(() => text('#status')).not.toBe('Running…');
    };
    const tab = (name) => page.getByRole('tab', { name }).click();
    return { page, text, run, tab };
  }

  it('completes steps, labels and keys, and shows a result in three ways', async () => {
    const { page, text, tab } = await open((await start()).server);
    const accept = async (typed, offered) => {
      await page.keyboard.type(typed);
      await page.getByRole('listbox').getByText(offered, { exact: true }).click();
    };
    await accept('g.V().hasLa', 'hasLabel');
    await accept("('pe", 'person');
    await accept("').has('ag", 'age');
    expect(await page.getByRole('textbox').innerText()).toBe("g.V().hasLabel('person').has('age')");
    await page.keyboard.press('Control+Enter');
    await eventually(() => text('#inspector')).toMatch(/2 vertices, 1 edge/i);
    await tab('Table');
    expect(await page.locator('#table th').allInnerTexts()).toEqual(['id', 'label', 'name', 'age']);
    await tab('JSON');
    expect(
      JSON.parse(await text('#json'))
        .map(({ properties }) => properties.name[0].value)
        .sort(),
    ).toEqual(['ada', 'bob']);
  });

  it('shows the properties of a vertex that is clicked, and its neighbours on a double click', async () => {
    const { page, text, run } = await open((await start()).server);
    await run('g.V(1)');
    await page.locator('#result-stage .canvas').click();
    await eventually(() => text('#inspector dl')).toMatch(/name\s+ada\s+age\s+36/);
    await page.locator('#result-stage .canvas').dblclick({ delay: 20 });
    await eventually(() => text('#paged')).toBe('2 edges in all');
    await page.getByRole('button', { name: 'Zürich' }).click();
    expect(await text('#inspector h2')).toBe('Zürich');
  });

  it('pages through a supernode by keyboard, reading only a page at a time', async () => {
    const { server, graph } = await start();
    await Promise.all(
      Array.from({ length: 3000 }, async () => graph.addEdge('likes', await graph.addVertex('fan', {}), 1)),
    );
    const { page, text, run } = await open(server);
    await run('g.V(1)');
    await page.locator('#result-stage .canvas').focus();
    await page.keyboard.press('ArrowRight');
    const before = graph.statistics().store.rowsRead;
    for (const shown of [25, 50, 75]) {
      await page.keyboard.press('Enter');
      await eventually(() => text('#paged')).toBe(`${shown} edges so far`);
    }
    expect(await page.locator('#inspector li').count()).toBe(75);
    expect(graph.statistics().store.rowsRead - before).toBeLessThan(600);
    await page.getByLabel('Edge label').selectOption('knows');
    await page.locator('#expand').press('Enter');
    await eventually(() => text('#paged')).toBe('1 edge in all');
    await run('g.V(1).both()');
    expect(await text('#status')).toMatch(/^First 500 results.*only part is drawn/);
  });

  it('shows hostile text as text', async () => {
    const hostile = '<img src=x onerror=alert(1)>"\'</script>';
    const { server, graph } = await start();
    await graph.addVertex(hostile, { name: hostile, [hostile]: 1, ['__proto__']: 2 }, { id: hostile });
    const { page, text, run, tab } = await open(server);
    await page.locator('#starters').getByText(hostile).click();
    await eventually(() => text('#status')).toMatch(/^1 result/);
    await page.locator('#result-stage .canvas').press('ArrowRight');
    expect(await text('#inspector h2')).toBe(hostile);
    expect(await page.locator('#inspector dt').allInnerTexts()).toEqual(expect.arrayContaining([hostile, '__proto__']));
    await tab('Table');
    expect(await text('#table')).toContain(hostile);
    await run(`g.V().has('name', startingWith('<')).values('name').asNumber()`);
    expect(await text('#error')).toContain('<img');
    await tab('Schema');
    await eventually(() => text('#schema-labels')).toContain(hostile);
    expect(await page.locator('main img').count()).toBe(0);
  });

  it('shows the plan, the profile, the schema and the indexes', async () => {
    const { server, graph } = await start();
    await graph.createIndex({ vertex: 'person', property: 'age', kind: 'range' });
    const { page, text, run, tab } = await open(server);
    await run("g.V().has('person', 'age', gt(40))", 'Explain');
    expect(await text('#plan')).toMatch(/range index/);
    await run('g.V().out()', 'Explain');
    expect(await text('#plan')).toMatch(/full scan/);
    await run('g.V().out()', 'Profile');
    expect(await text('#status')).toMatch(/^3 results · \d+ store calls/);
    await tab('Schema');
    await eventually(() => text('#schema-labels')).toMatch(/livesIn\s+person → city/);
    expect(await page.locator('#query').isVisible()).toBe(false);
    await page.keyboard.press('ArrowRight');
    await eventually(() => text('#indexes')).toMatch(/person vertex\s+age\s+range\s+active/);
    const stop = new AbortController();
    const onProgress = ({ rangesDone }) => rangesDone > 0 && stop.abort();
    await expect(
      graph.createIndex({ vertex: 'person', property: 'name' }, { signal: stop.signal, onProgress }),
    ).rejects.toThrow();
    await eventually(() => text('#indexes')).toMatch(/name\s+exact\s+building\s+\d+ of \d+ key ranges/);
  });

  it('stops a query, switches graphs, and works behind a password', async () => {
    const credentials = { username: 'ada', password: 'secret' };
    const other = await openGraph('memory:');
    const { page, text, run } = await open((await start({ credentials, readOnly: true }, { other })).server, {
      httpCredentials: credentials,
    });
    await run('g.V().drop()');
    expect(await text('#error')).toContain('read-only');
    await page.getByRole('textbox').fill(ENDLESS);
    await page.keyboard.press('Control+Enter');
    await page.getByRole('button', { name: 'Stop' }).click();
    await eventually(() => text('#status')).toBe('Stopped');
    await page.getByRole('combobox', { name: 'Graph' }).selectOption('other');
    await run('g.V().count()');
    expect(await text('#table td')).toBe('0');
    await other.close();
  });
});
