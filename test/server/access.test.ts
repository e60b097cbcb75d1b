import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import gremlin from 'gremlin';
import { describe, expect, it } from 'vitest';
import { AccessRules } from '../../src/server/access.js';
import { serve } from '../../src/server/public.js';
import { scratchFolder } from '../support/stores.js';
import { GRAPHBINARY, GRAPHSON, post, rawSocket, scripts, start, traversalSource } from './support.js';

const credentials = { username: 'ada', password: 'pä:ss' };
const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });
const statusOf = (server, path, headers) =>
  new Promise((resolve) =>
    get(server.httpUrl + path, { headers }, (response) => resolve(response.resume().statusCode)),
  );

describe('beyond loopback', () => {
  it.each(['0.0.0.0', '::', '192.0.2.1', 'db.example.com', ''])('%j needs credentials or leave', (host) => {
    expect(() => new AccessRules(host, {})).toThrow('would open the graph to anyone');
    expect(() => new AccessRules(host, { credentials })).not.toThrow();
    expect(() => new AccessRules(host, { allowUnauthenticated: true })).not.toThrow();
  });

  it('is not where the server listens by default', async () => {
    expect((await start()).server.url).toMatch(/^ws:\/\/127\.0\.0\.1:/);
  });
});

describe('with credentials', () => {
  it.each([GRAPHBINARY, GRAPHSON])('a driver signs in by SASL PLAIN, in %s', async (mimeType) => {
    const { server } = await start({ credentials });
    const as = (password) =>
      scripts(server, { mimeType, authenticator: new gremlin.driver.auth.PlainTextSaslAuthenticator('ada', password) });
    const submit = as(credentials.password);
    expect(await Promise.all([submit('g.V().count()'), submit('g.E().count()')])).toEqual([[3], [3]]);
    await expect(as('wrong')('g.V().drop()')).rejects.toMatchObject({ statusCode: 401 });
    await expect(scripts(server, { mimeType })('g.V().drop()')).rejects.toMatchObject({ statusCode: 407 });
    expect(await submit('g.V().count()')).toEqual([3]);
  });

  it('HTTP asks for Basic on every route but health', async () => {
    const { server } = await start({ credentials });
    const paths = ['', 'metrics', 'explorer/main.js', '?gremlin=g.V()', 'health'];
    expect(await Promise.all(paths.map((path) => statusOf(server, path, {})))).toEqual([401, 401, 401, 401, 200]);
    const refused = await post(server, { gremlin: 'g.V()' }, basic('ada:wrong'));
    expect([refused.http, refused.headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic/)]);
    expect((await post(server, { gremlin: 'g.V().count()' }, basic('ada:pä:ss'))).result.data).toEqual([3]);
    expect(await scripts(server, { headers: basic('ada:pä:ss') })('g.V().count()')).toEqual([3]);
  });
});

describe('a foreign web page', () => {
  const query = '?gremlin=g.V()';

  it.each([
    { origin: 'https://other.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { host: 'other.example' },
    { host: 'localhost.other.example:8182' },
    { 'sec-fetch-site': 'cross-site' },
  ])('is refused: %o', async (headers) => {
    const { server } = await start();
    expect(await statusOf(server, query, headers)).toBe(403);
    await expect(rawSocket(server, { headers })).rejects.toThrow('403');
  });

  it('is let in when it is named', async () => {
    const { server } = await start({ allowedOrigins: ['https://app.example/'], allowedHosts: ['DB.example'] });
    const answer = await post(server, { gremlin: 'g.V()' }, { origin: 'https://app.example' });
    expect([answer.http, answer.headers.get('access-control-allow-origin')]).toEqual([200, 'https://app.example']);
    expect(await statusOf(server, query, { host: 'db.example:443', origin: 'https://db.example:443' })).toBe(200);
  });
});

it('in read-only mode refuses every write, however it is nested', async () => {
  const { server } = await start({ readOnly: true });
  const submit = scripts(server);
  for (const write of [
    'g.addV()',
    'g.V().where(union(drop()))',
    "g.V().property('a', 1)",
    'g.V().next(); g.mergeV([:])',
  ]) {
    await expect(submit(write)).rejects.toMatchObject({ statusCode: 403 });
  }
  await expect(submit('g.withStrategies(new SubgraphStrategy(vertices: __.drop())).V()')).rejects.toThrow();
  await expect(traversalSource(server).tx().begin().V().drop().iterate()).rejects.toMatchObject({ statusCode: 403 });
  expect(await submit('g.V().count()')).toEqual([3]);
});

it.skipIf(spawnSync('openssl', ['version']).status !== 0)('speaks TLS', async () => {
  const cwd = scratchFolder();
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test';
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd, stdio: 'ignore' });
  const [cert, key] = ['cert', 'key'].map((name) => readFileSync(join(cwd, name)));
  const { server, graph } = await start({ tls: { cert, key } });
  expect(server.url).toMatch(/^wss:/);
  expect(await scripts(server, { ca: [cert] })('g.V().count()')).toEqual([3]);
  await expect(rawSocket({ url: server.url.replace('wss', 'ws') })).rejects.toThrow();
  await expect(serve(graph, { port: 0, tls: { cert, key: cert } })).rejects.toThrow('Give a matching pair');
});
