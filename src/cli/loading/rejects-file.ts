import { closeSync, openSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Rejection } from '../../io/records.js';
import { DEFAULT_REJECTS_FILE } from '../../io/settings.js';
import { InvalidArgumentError, messageOf } from '../../model/errors.js';

/** A line of JSON for each bad record. Unless the user names the file, it is made only when there is one. */
export class RejectsFile {
  path: string;
  private descriptor: number | undefined;

  constructor(named: string | undefined) {
    this.path = named ?? DEFAULT_REJECTS_FILE;
    try {
      if (named) this.descriptor = openSync(named, 'w');
    } catch (error) {
      throw new InvalidArgumentError(`Cannot write the rejects file: ${messageOf(error)}.`);
    }
  }

  add(rejection: Rejection): void {
    this.descriptor ??= this.openDefault();
    writeFileSync(this.descriptor, `${JSON.stringify(rejection)}\n`);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private openDefault(): number {
    try {
      return openSync(this.path, 'w');
    } catch {
      // A container's working folder is often read-only.
      this.path = join(tmpdir(), `${process.pid}-${DEFAULT_REJECTS_FILE}`);
      return openSync(this.path, 'wx');
    }
  }
}
