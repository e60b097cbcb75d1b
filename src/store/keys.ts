export const NO_BYTES: Buffer = Buffer.alloc(0);

/** Keys are short and differ early, so a loop beats the call into native code. */
export function compareKeys(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a[i] !== b[i]) return (a[i] as number) - (b[i] as number);
  }
  return a.length - b.length;
}
