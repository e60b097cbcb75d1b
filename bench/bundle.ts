import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Bundles a script as the package is, and gives its path: the loader that runs TypeScript sources slows every closure. */
export function bundled(script: string): string {
  const outdir = mkdtempSync(join(ROOT, 'node_modules', '.tallgraph-bench-'));
  process.on('exit', () => rmSync(outdir, { recursive: true, force: true }));
  const entryPoints = [join(ROOT, script)];
  buildSync({
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  writeFileSync(join(outdir, 'package.json'), '{ "type": "module" }');
  return join(outdir, basename(script).replace(/ts$/, 'js'));
}
