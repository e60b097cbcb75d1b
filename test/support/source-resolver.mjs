import { existsSync } from 'node:fs';

// A worker's entry is named as it will be once built, so `worker.js` must find `worker.ts`.
export function resolve(specifier, context, next) {
  const unbuilt = specifier.startsWith('file:') && specifier.endsWith('.js') && !existsSync(new URL(specifier));
  return next(unbuilt ? specifier.replace(/\.js$/, '.ts') : specifier, context);
}
