import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Entry } from './bank.js';

const SOURCES = new URL('../support/run-sources.mjs', import.meta.url).href;
const CLIENT = fileURLToPath(new URL('./client.ts', import.meta.url));
/** Some twenty operations. */
const PROGRESS_BYTES = 3000;

interface Client {
  child: ChildProcess;
  journal: string;
  ended: Promise<unknown[]>;
}

/** Client processes that keep working on one graph. */
export class Clients {
  readonly #location: string;
  readonly #folder: string;
  readonly #journals: string[] = [];
  readonly #living: Client[];
  kills = 0;

  constructor(location: string, folder: string, count: number) {
    this.#location = location;
    this.#folder = folder;
    this.#living = Array.from({ length: count }, () => this.#start());
  }

  /** Resolves when every client has done some more work. */
  async progress() {
    await Promise.all(this.#living.map((client) => this.#progressOf(client)));
  }

  /** Kills the oldest client in mid-work, and starts another. */
  async killOne() {
    const [client] = this.#living;
    await this.#progressOf(client);
    await sleep(Math.random() * 200);
    this.#living.shift();
    client.child.kill('SIGKILL');
    await client.ended;
    this.kills++;
    this.#living.push(this.#start());
  }

  /** Lets them finish, which shows that none is stuck on what the killed ones left, and gives all journals. */
  async finish(): Promise<Entry[]> {
    await this.progress();
    for (const { child } of this.#living) child.stdin.end();
    for (const { ended } of this.#living) {
      const [code] = await ended;
      if (code !== 0) throw new Error(`A client exited with ${code}.`);
    }
    const lines = this.#journals.flatMap((file) => readFileSync(file, 'utf8').split('\n').slice(0, -1));
    return lines.map((line) => JSON.parse(line));
  }

  async killAll() {
    for (const { child } of this.#living) child.kill('SIGKILL');
    await Promise.all(this.#living.map(({ ended }) => ended));
  }

  #start(): Client {
    const name = `c${this.#journals.length}`;
    const journal = join(this.#folder, `${name}.journal`);
    writeFileSync(journal, '');
    this.#journals.push(journal);
    const args = ['--import', SOURCES, CLIENT, this.#location, name, journal];
    const child = spawn(process.execPath, args, { stdio: ['pipe', 'ignore', 'inherit'] });
    return { child, journal, ended: once(child, 'exit') };
  }

  async #progressOf({ child, journal }: Client) {
    const goal = statSync(journal).size + PROGRESS_BYTES;
    for (const deadline = Date.now() + 120_000; statSync(journal).size < goal; await sleep(50)) {
      if (child.exitCode !== null) throw new Error(`A client exited with ${child.exitCode}.`);
      if (Date.now() > deadline) throw new Error('A client has been stuck for two minutes.');
    }
  }
}
