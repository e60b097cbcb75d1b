import { existsSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { FormatError, InvalidArgumentError, NotFoundError, StoreError } from '../../src/model/errors.js';
import { parseLocation } from '../../src/store/location.js';
import { openStore } from '../../src/store/open.js';
import { scratchFolder } from '../support/stores.js';
import { bytes, cell } from './rows.js';

describe('a location', () => {
  it.each(['social.graph', './a:b', 'C:\\graphs\\social', 'memory', 'with space/北京'])('%s is a folder', (where) => {
    expect(parseLocation(where)).toEqual({ kind: 'embedded', folder: resolve(where) });
  });

  it('may be a file URL', () => {
    expect(parseLocation(pathToFileURL('a b').href)).toEqual({ kind: 'embedded', folder: resolve('a b') });
  });

  it('names a Bigtable graph with its options', () => {
    expect(parseLocation('bigtable://example.com:shop/main/social?appProfile=writer&timeoutMs=5')).toEqual({
      kind: 'bigtable',
      project: 'example.com:shop',
      instance: 'main',
      prefix: 'social',
      appProfile: 'writer',
      timeoutMs: 5,
    });
  });

  it.each([
    ['', /must be a folder path/],
    [undefined, /must be a folder path/],
    ['postgres://host/db', /not a known kind/],
    ['memory:name', /not a known kind/],
    [':memory:', /'memory:'/],
    ['file://elsewhere/graph', /local folder/],
    ['bigtable://project/instance', /a project, an instance and a name/],
    ['bigtable://project/instance/a/b', /a project, an instance and a name/],
    ['bigtable://Project!/instance/g', /not a project id/],
    ['bigtable://project/in_stance/g', /not an instance id/],
    ['bigtable://project/instance/a.b', /letters, digits/],
    [`bigtable://project/instance/${'g'.repeat(31)}`, /up to 30/],
    ['bigtable://project/instance/g?profile=x', /no option 'profile'/],
    ['bigtable://project/instance/g?appProfile=a%0Ab', /not an app profile/],
    ['bigtable://project/instance/g?timeoutMs=soon', /whole number/],
  ])('%s is refused', async (where, message) => {
    await expect(openStore(where)).rejects.toThrow(InvalidArgumentError);
    await expect(openStore(where)).rejects.toThrow(message);
  });
});

describe('a folder', () => {
  it('is made with its parents, and opens again without create', async () => {
    const folder = join(scratchFolder(), 'a', 'b.graph');
    await (await openStore(folder)).close();
    await (await openStore(folder, { create: false })).close();
    expect(readdirSync(folder).sort()).toEqual(['tallgraph.mdb', 'tallgraph.mdb-lock']);
  });

  it('is not made without create', async () => {
    const parent = scratchFolder();
    for (const folder of [parent, join(parent, 'absent')]) {
      await expect(openStore(folder, { create: false })).rejects.toThrow(NotFoundError);
    }
    expect(readdirSync(parent)).toEqual([]);
  });

  it('that holds other files is left alone', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'notes.txt');
    writeFileSync(file, 'mine');
    await expect(openStore(folder)).rejects.toThrow(/other files/);
    await expect(openStore(file)).rejects.toThrow(/is a file/);
    await expect(openStore(join(file, 'below'))).rejects.toThrow(StoreError);
    expect(readdirSync(folder)).toEqual(['notes.txt']);
  });

  it('whose data file was cut short is refused', async () => {
    const folder = scratchFolder();
    const store = await openStore(folder);
    await store.createTables([{ name: 't', families: ['a'] }]);
    await store.mutate([{ table: 't', key: bytes('k'), put: [cell('v'.repeat(100_000))] }]);
    await store.close();
    for (const size of [90_000, 8192, 100]) {
      truncateSync(join(folder, 'tallgraph.mdb'), size);
      await expect(openStore(folder)).rejects.toThrow(FormatError);
    }
  });

  it('with a foreign data file is refused', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'tallgraph.mdb'), 'not a database'.repeat(1000));
    await expect(openStore(folder)).rejects.toThrow(FormatError);
    expect(existsSync(join(folder, 'tallgraph.mdb-lock'))).toBe(false);
  });
});
