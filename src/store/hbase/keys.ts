export const NO_BYTES: Buffer = Buffer.alloc(0);

/** Keys are short and differ early, so a loop beats the call into native code. */
export function compareKeys(a: Buffer, b: Buffer): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a[i] !== b[i]) return (a[i] as number) - (b[i] as number);
  }
  return a.length - b.length;
}

/** Whether `key` comes before `end`, where an empty end is open. */
export function isBefore(key: Buffer, end: Buffer): boolean {
  return end.length === 0 || compareKeys(key, end) < 0;
}

export function keyAfter(key: Buffer): Buffer {
  return Buffer.concat([key], key.length + 1);
}
