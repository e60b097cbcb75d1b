import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { reply } from '../http-messages.js';
import { Refusal } from '../refusals.js';

const TYPES = new Map([
  ['index.html', 'text/html; charset=utf-8'],
  ['main.js', 'text/javascript; charset=utf-8'],
  ['style.css', 'text/css; charset=utf-8'],
  ['icon.svg', 'image/svg+xml'],
  ['licences.txt', 'text/plain; charset=utf-8'],
]);

// Nothing inline, nothing from elsewhere, and no way for text to become markup.
const SECURITY_POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join('; ');

export async function serveAsset(name: string, response: ServerResponse): Promise<void> {
  const type = TYPES.get(name);
  if (!type) throw new Refusal('NO_SUCH_ROUTE', 'The explorer has no such file.');
  const content = await readFile(new URL(`./assets/${name}`, import.meta.url)).catch(() => {
    throw new Refusal('NO_SUCH_ROUTE', 'The explorer page has not been built. Run scripts/build-explorer.mjs.');
  });
  response.setHeader('content-security-policy', SECURITY_POLICY);
  reply(response, 200, type, content);
}
