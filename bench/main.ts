// `npm run bench -- [suite] [flags]`. A suite is a folder here with a main.ts, whose first lines list its flags.
import { existsSync, readdirSync } from 'node:fs';

const entryOf = (suite: string): URL => new URL(`./${suite}/main.ts`, import.meta.url);
const suites = readdirSync(new URL('.', import.meta.url)).filter((name) => existsSync(entryOf(name)));
const isNamed = process.argv[2] !== undefined && !process.argv[2].startsWith('-');
const [suite] = isNamed ? process.argv.splice(2, 1) : ['hbase'];

if (suites.includes(suite)) await import(entryOf(suite).href);
else {
  console.error(`There is no suite "${suite}". Choose from ${suites.join(', ')}.`);
  process.exitCode = 2;
}
