import type { IncomingMessage, ServerResponse } from 'node:http';
import { clientGone, type Failure, Refusal } from './refusals.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
const CHALLENGE = 'Basic realm="tallgraph", charset="UTF-8"';

export function allowMethods({ method = '' }: IncomingMessage, response: ServerResponse, ...methods: string[]): void {
  if (methods.includes(method)) return;
  response.setHeader('allow', methods.join(', '));
  throw new Refusal('WRONG_METHOD', `This address does not take ${method}. Use ${methods.join(' or ')}.`);
}

export function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    let size = 0;
    // What comes past the limit is read and dropped, so that the client gets to see the refusal.
    request.on('data', (part: Buffer) => {
      size += part.length;
      if (size <= maxBytes) parts.push(part);
      else reject(new Refusal('REQUEST_TOO_LARGE', `A request takes at most ${maxBytes} bytes. Split it.`));
    });
    request.on('end', () => resolve(Buffer.concat(parts)));
    request.on('error', () => reject(clientGone()));
  });
}

/** Fires if the client leaves before it has its answer. */
export function signalOf(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  response.once('close', () => response.writableFinished || controller.abort(clientGone()));
  return controller.signal;
}

export function reply(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body);
}

export function replyFailure(
  response: ServerResponse,
  failure: Failure,
  requestId: string = crypto.randomUUID(),
): void {
  const { httpStatus, code, message } = failure;
  // The status has gone out already. Cutting the body short is the only way left to say that it failed.
  if (response.headersSent) {
    response.destroy();
    return;
  }
  if (httpStatus === 401) response.setHeader('www-authenticate', CHALLENGE);
  reply(response, httpStatus, JSON_TYPE, JSON.stringify({ message, code, requestId }));
}
