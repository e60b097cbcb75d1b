import { connect, type Socket } from 'node:net';
import { messageOf } from '../../../model/errors.js';
import { NO_BYTES } from '../../keys.js';
import { type HBaseLocation, splitAddress } from '../location.js';
import { CellReader } from './cell-block.js';
import { Failure, remoteFailure } from './failure.js';
import { FrameSplitter, greeting, requestFrame } from './frames.js';
import { Fields, type Reader, readerOf } from './protobuf.js';

export type Service = 'ClientService' | 'MasterService' | 'ClientMetaService' | 'AdminService';

/** Reads a reply's body, which spans the whole of `body`, and its cell block. */
export type Decoder<T> = (body: Reader, cells: CellReader) => T;

export const decodeFields: Decoder<Fields> = (body) => new Fields(body.buf.subarray(body.pos, body.len) as Buffer);

interface Call {
  readonly sentAt: number;
  readonly timeoutMs: number;
  readonly decode: Decoder<unknown>;
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

const SWEEP_MS = 200;
/** The call id with which a server rejects the connection itself. */
const WHOLE_CONNECTION = 0xffff_ffff;

/** One socket to one service, shared by any number of calls. Once broken it stays broken. */
export class Connection {
  readonly #name: string;
  readonly #socket: Socket;
  readonly #calls = new Map<number, Call>();
  /** One timer watches all deadlines, and holds the process open only while a call waits. */
  readonly #sweeper = setInterval(() => this.#sweepSoon(), SWEEP_MS).unref();
  readonly #connectBy: number;
  #connected = false;
  #corked = false;
  #lastHeard = 0;
  #lastId = 0;
  #broken: Error | undefined;

  constructor(address: string, service: Service, location: HBaseLocation) {
    const target = location.routes.get(address) ?? address;
    this.#name = target === address ? address : `${address} (by way of ${target})`;
    this.#connectBy = performance.now() + location.connectTimeoutMs;
    const frames = new FrameSplitter((frame) => this.#receive(frame));
    this.#socket = connect({ ...splitAddress(target), noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 })
      .on('connect', () => {
        this.#connected = true;
      })
      .on('data', (chunk) => {
        this.#lastHeard = performance.now();
        try {
          frames.push(chunk);
        } catch (error) {
          this.#lose(`sent something that is not an HBase reply (${messageOf(error)})`);
        }
      })
      .on('error', (error: NodeJS.ErrnoException) => this.#lose(`failed with ${error.code ?? error.message}`))
      .on('close', () => this.#lose('closed the connection'))
      .unref();
    this.#socket.write(greeting(service, location.user));
  }

  get isBroken(): boolean {
    return this.#broken !== undefined;
  }

  call<T>(method: string, body: Buffer, decode: Decoder<T>, timeoutMs: number, cells = NO_BYTES): Promise<T> {
    if (this.#broken) return Promise.reject(this.#broken);
    return new Promise<T>((resolve, reject) => {
      const id = (this.#lastId % 0x7fff_ffff) + 1;
      this.#lastId = id;
      const frame = requestFrame(id, method, timeoutMs, body, cells);
      if (this.#calls.size === 0) this.#sweeper.ref();
      else this.#corkForThisTick();
      this.#calls.set(id, { sentAt: performance.now(), timeoutMs, decode, resolve, reject });
      this.#socket.write(frame);
    });
  }

  /** Waiting calls get `error`. */
  close(error: Error): void {
    if (this.#broken) return;
    this.#broken = error;
    clearInterval(this.#sweeper);
    this.#socket.destroy();
    for (const call of this.#calls.values()) call.reject(error);
    this.#calls.clear();
  }

  /** A lone call leaves at once; calls that pile up share a system call. */
  #corkForThisTick(): void {
    if (this.#corked) return;
    this.#corked = true;
    this.#socket.cork();
    process.nextTick(() => {
      this.#corked = false;
      this.#socket.uncork();
    });
  }

  #receive(frame: Buffer): void {
    const reader = readerOf(frame);
    const headerEnd = reader.uint32() + reader.pos;
    let id = WHOLE_CONNECTION;
    let exception: Fields | undefined;
    while (reader.pos < headerEnd) {
      const tag = reader.uint32();
      if (tag >>> 3 === 1) id = reader.uint32();
      else if (tag >>> 3 === 2) exception = new Fields(reader.bytes() as Buffer);
      else reader.skipType(tag & 7);
    }
    const failure = exception && remoteFailure(exception.text(1), exception.text(2), exception.uint(5) === 1);
    if (id === WHOLE_CONNECTION) {
      if (!failure) throw new RangeError('it names no call');
      this.close(new Failure(failure.message, failure.remedy, true, failure.exception));
      return;
    }
    const call = this.#calls.get(id);
    if (!call) return;
    if (failure) call.reject(failure);
    else {
      const bodyEnd = reader.uint32() + reader.pos;
      reader.len = Math.min(bodyEnd, reader.len);
      call.resolve(call.decode(reader, new CellReader(frame, bodyEnd)));
    }
    this.#forget(id);
  }

  #forget(id: number): void {
    this.#calls.delete(id);
    if (this.#calls.size === 0) this.#sweeper.unref();
  }

  /** After a stall of this process, replies that have arrived are read before any call is judged late. */
  #sweepSoon(): void {
    if (this.#calls.size === 0) return;
    const now = performance.now();
    setImmediate(() => this.#sweep(now));
  }

  #sweep(now: number): void {
    if (!this.#connected && now > this.#connectBy) this.#lose('did not accept a connection in time');
    for (const [id, call] of this.#calls) {
      if (now - call.sentAt < call.timeoutMs) continue;
      const problem = `did not answer within ${call.timeoutMs} ms`;
      if (this.#lastHeard < call.sentAt) this.#lose(problem);
      else {
        call.reject(new Failure(`${this.#name} ${problem}`, 'relocate', true));
        this.#forget(id);
      }
    }
  }

  #lose(problem: string): void {
    if (!this.#broken) this.close(new Failure(`${this.#name} ${problem}`, 'relocate', this.#connected));
  }
}
