import { TallgraphError } from '../../model/errors.js';
import { Uuid } from '../../model/scalars.js';
import { type RequestMessage, type ResponseMessage, UnreadableRequestError } from '../wire.js';
import { ByteSink, ByteSource, malformed } from './bytes.js';
import { ABSENT, MESSAGE_VERSION, PRESENT } from './codes.js';
import { GraphBinaryReader } from './reader.js';
import { GraphBinaryWriter } from './writer.js';

export function readGraphBinaryRequest(bytes: Uint8Array): RequestMessage {
  const source = new ByteSource(bytes);
  if (source.byte() !== MESSAGE_VERSION) throw malformed('the request is not of version 1');
  const requestId = Uuid.fromBytes(source.bytes(16)).text;
  try {
    const request = {
      requestId,
      op: source.text(),
      processor: source.text(),
      args: new GraphBinaryReader(source).map(),
    };
    source.end();
    return request;
  } catch (error) {
    throw error instanceof TallgraphError ? new UnreadableRequestError(requestId, error) : error;
  }
}

export function writeGraphBinaryResponse(response: ResponseMessage): Buffer {
  const sink = new ByteSink();
  const writer = new GraphBinaryWriter(sink);
  sink.byte(MESSAGE_VERSION);
  sink.byte(response.requestId === null ? ABSENT : PRESENT);
  if (response.requestId !== null) sink.bytes(new Uuid(response.requestId).toBytes());
  sink.int(response.code);
  sink.byte(PRESENT);
  sink.text(response.message);
  writer.map(response.attributes);
  writer.map(new Map());
  writer.write(response.data);
  return sink.finish();
}
