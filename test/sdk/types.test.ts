import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/stores.js';

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const declarations = scratchFolder();

function tsc(...args) {
  const { stdout, status } = spawnSync(process.execPath, [fromRoot('node_modules/typescript/bin/tsc'), ...args], {
    encoding: 'utf8',
  });
  expect(status, stdout).toBe(0);
  return stdout;
}

// Users compile against the declarations, not the sources.
beforeAll(() => {
  writeFileSync(join(declarations, 'package.json'), '{ "type": "module" }');
  tsc('-p', fromRoot('tsconfig.json'), '--emitDeclarationOnly', '--noCheck', '--outDir', declarations);
});

/** Type-checks the files, and gives the number of instantiations that took. */
function compile(...include) {
  const project = join(scratchFolder(), 'tsconfig.json');
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    typeRoots: [fromRoot('node_modules/@types')],
    paths: { tallgraph: [join(declarations, 'src/index.d.ts')] },
  };
  writeFileSync(project, JSON.stringify({ compilerOptions, include }));
  return Number(/Instantiations:\s+(\d+)/.exec(tsc('-p', project, '--extendedDiagnostics', '--singleThreaded'))[1]);
}

/** Compiles a schema with this many vertex labels, as many edge labels, and ten queries. */
function instantiationsFor(labels) {
  const each = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
  const folder = scratchFolder();
  const source = `
    import { defineSchema, openGraph, P, t } from 'tallgraph';
    const schema = defineSchema({
      vertices: { ${each(labels, (i) => `v${i}: { properties: { name: t.string(), n${i}: t.int().optional(), at${i}: t.datetime(), hits: t.counter(), tags: t.list(t.string()) }, primaryKey: ['name'] },`)} },
      edges: { ${each(labels, (i) => `e${i}: { from: 'v${i}', to: 'v${(i + 1) % labels}', properties: { w${i}: t.double() } },`)} },
    });
    const graph = await openGraph('memory:', { schema });
    ${each(
      10,
      (i) => `
      const a${i} = await graph.addVertex('v${i}', { name: 'a', at${i}: new Date(), tags: [] });
      export const b${i}: { name: string; n: number }[] = await graph.V().has('name', 'a').hasLabel('v${i}').has('n${i}', P.gt(1))
        .as('x').out('e${i}').where((v) => v.outE().has('w${i + 1}', 1)).select('x').project('name', 'n').by('name').by((v) => v.both().count()).toList();
      export const c${i}: Date[] = await graph.V(a${i}).repeat((v) => v.out()).times(2).values('at${i + 2}').toList();`,
    )}`;
  writeFileSync(join(folder, 'large.mts'), source);
  return compile(folder);
}

test('right programs compile to the right types, and wrong ones do not compile', () => {
  expect(compile(fromRoot('test/sdk/types'), fromRoot('examples/*.ts'))).toBeGreaterThan(0);
});

test('the cost of types grows in line with the labels, and stays small at 100', () => {
  const [small, medium, large] = [12, 56, 100].map(instantiationsFor);
  expect(large - small).toBeLessThan(400_000);
  expect(large - medium).toBeLessThan((medium - small) * 1.5);
});
