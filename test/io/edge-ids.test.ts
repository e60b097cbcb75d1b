import { describe, expect, it } from 'vitest';
import { Fingerprint, FingerprintSet } from '../../src/io/fingerprints.js';
import { folderOf, readPaths, readText } from './support.js';

const idsOf = async (text, options, name) => (await readText(text, options, name)).edges.map(({ id }) => id);

describe('edges without ids', () => {
  it('get ids that no later release may change', async () => {
    expect(await idsOf('from,to,label,w\n1,b,knows,0.5\n1,b,knows,0.5\n')).toMatchInlineSnapshot(`
      [
        "y5xeLMI1iVlo",
        "OlMn5xI3IYZa",
      ]
    `);
  });

  it("keep their ids whatever the file's order, name and format", async () => {
    const ids = await idsOf('from,to,a,b\n1,2,x,3\n2,3,y,4\n');
    expect(await idsOf('b;a;to;from\n4;y;3;2\n3;x;2;1\n', {}, 'other.csv')).toEqual(ids.toReversed());
    expect(await idsOf('{"from":1,"to":2,"a":"x","b":3}', {}, 'e.jsonl')).toEqual([ids[0]]);
  });

  it('stay apart when parallel, within a file and between files', async () => {
    const { edges } = await readPaths([folderOf({ 'a/e.csv': '1,2\n'.repeat(20_000), 'b/e.csv': '1,2\n2,1\n' })]);
    expect(new Set(edges.map(({ id }) => id)).size).toBe(20_002);
  });

  it('are stored once when undirected and listed from both ends', async () => {
    const { edges, skipped } = await readText('1,2\n2,1\n3,3\n1,2\n2,1\n4,1\n', { undirected: true });
    expect([edges.map(({ from, to }) => `${from}${to}`), skipped]).toEqual([['12', '33', '12', '41'], 2]);
  });
});

it('remembers fingerprints exactly after they spill to disk', () => {
  const set = new FingerprintSet(1024);
  const print = (n) => new Fingerprint().reset().value(n).end();
  const numbers = Array.from({ length: 5000 }, (_, n) => n);
  expect(numbers.filter((n) => !set.add(print(n)))).toEqual([]);
  expect(numbers.filter((n) => set.add(print(n)) || set.has(print(-1 - n)))).toEqual([]);
  set.close();
});
