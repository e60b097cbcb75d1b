import { existsSync } from 'node:fs';

export function resolve(specifier, context, next) {
  if (specifier === 'tallgraph') return next(new URL('../../src/index.ts', import.meta.url).href, context);
  // A worker's entry is named as it will be once built, so `worker.js` must find `worker.ts`.
  const unbuilt = specifier.startsWith('file:') && specifier.endsWith('.js') && !existsSync(new URL(specifier));
  return next(unbuilt ? specifier.replace(/\.js$/, '.ts') : specifier, context);
}
