// Builds dist/. The code is bundled because Node takes longer to load hundreds of modules than to answer a query.
import { execSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const run = (command) => execSync(command, { cwd: root, stdio: ['ignore', 2, 2] });

rmSync(new URL('../dist', import.meta.url), { recursive: true, force: true });
run('npx tsc --emitDeclarationOnly --outDir dist/types');
await build({
  absWorkingDir: root,
  // One flat folder, so that a module finds its worker or its assets beside it, as it does in src/.
  entryPoints: {
    index: 'src/index.ts',
    cli: 'src/cli/main.ts',
    'read-worker': 'src/io/load/read-worker.ts',
    worker: 'src/hot/algorithms/worker.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
});
run('node scripts/build-explorer.mjs');
