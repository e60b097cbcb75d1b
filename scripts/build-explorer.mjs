// Bundles the explorer page into the folder that the server reads it from.
// Usage: node scripts/build-explorer.mjs [--source]   (--source: for a server that runs from src/ instead of dist/)
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(root, process.argv.includes('--source') ? 'src/server/explorer/assets' : 'dist/assets');

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: ['main.ts', 'style.css', 'index.html', 'icon.svg'].map((name) => `src/server/explorer/page/${name}`),
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome111', 'firefox121', 'safari16.4'],
  legalComments: 'none',
  metafile: true,
});

// The bundle holds other people's code, whose licences ask to travel with it.
const packages = Object.keys(metafile.inputs).flatMap(
  (path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const notices = [...new Set(packages)].sort().map((folder) => {
  const licence = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(root, folder, licence), 'utf8').trim()}\n`;
});
writeFileSync(join(outdir, 'licences.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`));
