import { createHash } from 'node:crypto';
import { asId } from '../ids.js';
import { TypedNumber } from '../numbers.js';
import { Decimal } from '../scalars.js';
import type { Value } from '../values.js';

const HASHED_LABEL_LENGTH = 64;

/**
 * The id of the vertex with this key, such as `person:ada`. This is part of the stored format.
 * A label fixes the number and types of the parts, so the last part needs no escapes.
 * An id that is too long becomes `label#hash`, which has no colon and so equals no other.
 */
export function deriveId(label: string, values: readonly Value[]): string {
  const parts = [label, ...values.map(textOf)];
  const id = parts.map((part, i) => (i === values.length ? part : escapeSeparators(part))).join(':');
  if (asId(id) !== undefined) return id;
  const hash = createHash('sha256').update(id, 'utf16le').digest('base64url');
  return `${escapeSeparators(label).slice(0, HASHED_LABEL_LENGTH)}#${hash}`;
}

function escapeSeparators(part: string): string {
  return part.replace(/[%:]/g, (character) => (character === '%' ? '%25' : '%3A'));
}

/** Equal values give equal text: 1.50 is 1.5. */
function textOf(value: Value): string {
  if (value instanceof TypedNumber) return String(value.value);
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (!(value instanceof Decimal)) return String(value);
  if (value.scale <= 0) return String(value.unscaled * 10n ** BigInt(-value.scale));
  const text = String(value);
  let end = text.length;
  while (text[end - 1] === '0') end--;
  return text.slice(0, text[end - 1] === '.' ? end - 1 : end);
}
