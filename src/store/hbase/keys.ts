import { compareKeys } from '../keys.js';

/** Whether `key` comes before `end`, where an empty end is open. */
export function isBefore(key: Buffer, end: Buffer): boolean {
  return end.length === 0 || compareKeys(key, end) < 0;
}

export function keyAfter(key: Buffer): Buffer {
  return Buffer.concat([key], key.length + 1);
}
