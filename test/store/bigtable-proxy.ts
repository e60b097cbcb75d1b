import { promisify } from 'node:util';
import { BigtableClient } from '@google-cloud/bigtable/build/src/v2/bigtable_client.js';
import * as grpc from '@grpc/grpc-js';

const METHODS = ['readRows', 'mutateRows', 'checkAndMutateRow', 'readModifyWriteRow'];

export const failure = (name, details = 'injected') => ({ code: grpc.status[name], details });

/**
 * A loopback gRPC server in front of the emulator. `interfere(method, handler)` replaces its
 * answer with what `handler({ request, forward, number })` yields; a handler throws to fail the call.
 */
export async function startBigtableProxy(emulator) {
  const [servicePath, port] = emulator.split(':');
  const sslCreds = grpc.credentials.createInsecure();
  const client = new BigtableClient({
    servicePath,
    port,
    sslCreds,
    projectId: 'test',
    clientOptions: { universeDomain: 'googleapis.com' },
  });
  const stub = await client.initialize();
  const definitions = Object.values(stub.constructor.service);
  const handlers = new Map();
  const calls = [];

  const serve = (method) => async (call, callback) => {
    const definition = definitions.find(({ originalName }) => originalName === method);
    const { request, metadata } = call;
    const forward = async (sent = request) =>
      callback ? [await promisify(stub[method]).call(stub, sent, metadata)] : stub[method](sent, metadata).toArray();
    const number = calls.filter((earlier) => earlier.method === method).length;
    const cancelled = new Promise((resolve) => call.on('cancelled', resolve));
    calls.push({ method, request, metadata, cancelled, size: definition.requestSerialize(request).length });
    try {
      const responses = (await handlers.get(method)?.({ request, forward, number, cancelled })) ?? (await forward());
      for await (const response of responses) {
        if (callback) callback(null, response);
        else await new Promise((resolve) => call.write(response, resolve));
      }
      if (!callback) call.end();
    } catch (error) {
      if (callback) callback(error);
      else call.emit('error', error);
    }
  };

  const server = new grpc.Server({ 'grpc.max_receive_message_length': -1 });
  server.addService(stub.constructor.service, Object.fromEntries(METHODS.map((method) => [method, serve(method)])));
  const bound = await promisify(server.bindAsync).call(server, '127.0.0.1:0', grpc.ServerCredentials.createInsecure());
  return {
    address: `127.0.0.1:${bound}`,
    calls,
    interfere: (method, handler) => handlers.set(method, handler),
    reset() {
      handlers.clear();
      calls.length = 0;
    },
    async stop() {
      server.forceShutdown();
      await client.close();
    },
  };
}
