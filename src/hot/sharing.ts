import { randomUUID } from 'node:crypto';
import { BroadcastChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { ClosedError, InvalidArgumentError, UnavailableError } from '../model/errors.js';
import { BUFFERS, Generation, type GenerationData } from './memory/generation.js';
import { View } from './view.js';

// Shared memory reaches another thread only in a message. Each reader keeps one request for the
// next generation open, so a reader that is busy for long pins one answer and never a queue of them.

/** What `share()` gives. Send it to a worker thread, and pass it to `attachHotGraph` there. */
export interface SharedHotGraph {
  readonly channel: string;
  /** @internal */
  readonly signals: Int32Array;
  /** @internal */
  readonly offer: Offer;
}

interface Offer {
  readonly number: number;
  readonly generation: GenerationData;
}

interface Request {
  readonly replyTo: string;
  /** The generation that the reader has. Absent when it is leaving. */
  readonly has?: number;
}

const [NEWEST, ASKED, CLOSED] = [0, 1, 2];
const PATIENCE_MS = 60_000;

/** The owner's side: hands each new generation to the readers that asked for one. */
export class Publisher {
  private readonly name = `tallgraph:${randomUUID()}`;
  private readonly signals = new Int32Array(new SharedArrayBuffer(12));
  private readonly inbox = listen<Request>(this.name, (request) => this.consider(request));
  private readonly waiting = new Set<string>();
  private offer: Offer;

  constructor(generation: Generation) {
    this.offer = { number: 0, generation: generation.data };
  }

  share(): SharedHotGraph {
    return { channel: this.name, signals: this.signals, offer: this.offer };
  }

  /** Called after each commit, so readers are served even while this thread never returns to its event loop. */
  update(generation: Generation): void {
    if (generation.data !== this.offer.generation) {
      this.offer = { number: this.offer.number + 1, generation: generation.data };
      for (const replyTo of this.waiting) send(replyTo, this.offer);
      this.waiting.clear();
    }
    if (Atomics.exchange(this.signals, ASKED, 0) !== 0) this.inbox.drain();
    Atomics.store(this.signals, NEWEST, this.offer.number);
  }

  close(): void {
    Atomics.store(this.signals, CLOSED, 1);
    this.inbox.drain();
    this.inbox.channel.close();
  }

  private consider({ replyTo, has }: Request): void {
    if (has === undefined) this.waiting.delete(replyTo);
    else if (has < this.offer.number) send(replyTo, this.offer);
    else this.waiting.add(replyTo);
  }
}

/** A reader's side: follows the owner from one generation to the next. */
export class Subscriber {
  private readonly replyTo = `tallgraph:${randomUUID()}`;
  private readonly inbox: Inbox;
  private readonly channel: string;
  private readonly signals: Int32Array;
  private readonly wakers = new Set<() => void>();
  private offer: Offer;
  private view: View;
  private sequence = -1;

  constructor(shared: SharedHotGraph) {
    if (!BUFFERS.every((name) => shared?.offer?.generation?.buffers?.[name] instanceof SharedArrayBuffer)) {
      throw new InvalidArgumentError(
        'That is not what share() gave. Send it to a worker thread whole, by workerData or postMessage; it cannot pass through JSON or to another process.',
      );
    }
    this.channel = shared.channel;
    this.signals = shared.signals;
    this.offer = shared.offer;
    this.view = newestView(new Generation(this.offer.generation));
    this.inbox = listen<Offer>(this.replyTo, (offer) => this.accept(offer));
    this.ask();
  }

  share(): SharedHotGraph {
    return { channel: this.channel, signals: this.signals, offer: this.offer };
  }

  /** The newest whole snapshot that has reached this thread. It never waits. */
  current(): View {
    if (Atomics.load(this.signals, NEWEST) > this.offer.number) this.inbox.drain();
    const { generation } = this.view;
    const { sequence } = generation;
    if (sequence !== this.sequence) this.view = newestView(generation);
    this.sequence = sequence;
    return this.view;
  }

  /** Waits until `current()` has every write that the owner had committed by this call. */
  async catchUp(): Promise<void> {
    const wanted = Atomics.load(this.signals, NEWEST);
    while (this.offer.number < wanted) {
      const closed = Atomics.load(this.signals, CLOSED) === 1;
      this.inbox.drain();
      if (this.offer.number >= wanted) return;
      if (closed)
        throw new ClosedError('The hot graph changed and was closed by its owner. Keep it open while workers read.');
      await this.nextOffer();
    }
  }

  close(): void {
    send(this.channel, { replyTo: this.replyTo });
    this.inbox.channel.close();
  }

  private nextOffer(): Promise<void> {
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.wakers.delete(wake);
        resolve();
      };
      const timer = setTimeout(() => {
        reject(
          new UnavailableError(
            `The thread that owns the hot graph did not answer in ${PATIENCE_MS / 1000} s. It may be blocked or gone.`,
          ),
        );
        wake();
      }, PATIENCE_MS);
      this.wakers.add(wake);
    });
  }

  private accept(offer: Offer): void {
    this.view.generation.retire();
    this.offer = offer;
    this.view = newestView(new Generation(offer.generation));
    this.sequence = -1;
    this.ask();
    for (const wake of this.wakers) wake();
  }

  private ask(): void {
    send(this.channel, { replyTo: this.replyTo, has: this.offer.number });
    Atomics.store(this.signals, ASKED, 1);
  }
}

function newestView(generation: Generation): View {
  return new View(generation, generation.published());
}

interface Inbox {
  readonly channel: BroadcastChannel;
  /** Handles what has arrived, without waiting for the event loop. */
  drain(): void;
}

function listen<T>(name: string, handle: (message: T) => void): Inbox {
  const channel = new BroadcastChannel(name);
  channel.onmessage = (event): void => handle((event as { data: T }).data);
  channel.unref();
  // Node takes a BroadcastChannel here, though its types name only ports.
  const receive = (): { message: T } | undefined => receiveMessageOnPort(channel as unknown as MessagePort);
  const drain = (): void => {
    for (let received = receive(); received; received = receive()) handle(received.message);
  };
  return { channel, drain };
}

function send(name: string, message: Offer | Request): void {
  const channel = new BroadcastChannel(name);
  channel.postMessage(message);
  channel.close();
}
