// Fails if an import points up the list of rooms in docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';

const ROOMS = [
  'src/cli/',
  'src/index.ts',
  'src/server/',
  'src/open-graph.',
  'jobs/',
  'src/io/',
  'src/graph/',
  'src/gremlin/',
  'src/traversal/',
  'src/hot/',
  'src/client/',
  'src/layout/',
  'schema/',
  'src/store/',
  'src/model/',
];
const RELATIVE_IMPORT = /(?:\bfrom|\bimport)\s*\(?\s*'(\.{1,2}\/[^']+)'/g;

const root = process.argv[2] ?? '.';
const roomOf = (path) => ROOMS.findIndex((room) => path.replace(/\.js$/, '.ts').startsWith(room));
const faults = ['src', 'jobs', 'schema']
  .flatMap((top) =>
    readdirSync(join(root, top), { recursive: true }).map((name) => posix.join(top, name.replaceAll('\\', '/'))),
  )
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => {
    if (roomOf(file) < 0) return [`${file} is in no room`];
    return [...readFileSync(join(root, file), 'utf8').matchAll(RELATIVE_IMPORT)]
      .map(([, specifier]) => posix.join(dirname(file), specifier))
      .filter((target) => roomOf(target) < roomOf(file))
      .map((target) => `${file} imports ${target}, which is not below it`);
  });

for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
