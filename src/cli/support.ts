import { InvalidArgumentError } from 'commander';

/** Wrong usage that only a command's action can see. The exit status is 2. */
export class UsageError extends Error {}

/** Text that cannot drive a terminal: control characters but tab and line feed are spelled out. */
export function printable(text: string): string {
  return text.replace(/(?![\t\n])\p{Cc}/gu, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}

/** Reads `i/n`. Shards count from 0, as the index of a Kubernetes Indexed Job does. */
export function parseShard(text: string): { index: number; count: number } {
  const [, index, count] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text) ?? []).map(Number);
  if (index === undefined || count === undefined || index >= count) {
    throw new InvalidArgumentError('Give i/n with i from 0 to n-1, such as 0/4.');
  }
  return { index, count };
}
