import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { run } from './processes.js';

const cacheRoot = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tallgraph');

/** A folder in the user's cache, filled on first use. It appears whole or not at all. */
export async function cached(name: string, fill: (folder: string) => Promise<unknown>) {
  const folder = join(cacheRoot, name);
  if (existsSync(folder)) return folder;
  console.error(`Fetching ${name} into ${cacheRoot} (once)`);
  mkdirSync(cacheRoot, { recursive: true });
  const draft = mkdtempSync(`${folder}.partial-`);
  try {
    await fill(draft);
    if (!existsSync(folder)) renameSync(draft, folder);
    return folder;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The classpath of a POM's runtime dependencies. */
export async function mavenClasspath(name: string, pomFile: string) {
  const copy = ['-B', '-q', '-f', pomFile, 'dependency:copy-dependencies', '-DincludeScope=runtime'];
  const folder = await cached(name, (draft) =>
    run('mvn', [...copy, `-DoutputDirectory=${draft}`, `-DmarkersDirectory=${draft}`]).catch((error) => {
      throw new Error(`Maven could not fetch ${name}:\n${error.stdout || error.message}`);
    }),
  );
  return join(folder, '*');
}
