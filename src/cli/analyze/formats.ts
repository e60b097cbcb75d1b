import { taggedId } from '../../io/text/ids.js';
import { isFormula } from '../../io/write/csv.js';
import type { Id } from '../../model/ids.js';
import { isNumeric } from '../../model/numbers.js';
import type { Value } from '../../model/values.js';
import { resultToJson, resultToText } from '../results.js';

export type Result = readonly [id: Id, value: Value];

const CHUNK = 1000;

export function* chunksOf(results: Iterable<Result>): Generator<Result[]> {
  let chunk: Result[] = [];
  for (const result of results) {
    if (chunk.push(result) < CHUNK) continue;
    yield chunk;
    chunk = [];
  }
  if (chunk.length > 0) yield chunk;
}

async function* lines(results: Iterable<Result>, line: (result: Result) => string): AsyncIterable<string> {
  for (const chunk of chunksOf(results)) yield `${chunk.map(line).join('\n')}\n`;
}

export function asText(results: Iterable<Result>): AsyncIterable<string> {
  return lines(results, ([id, value]) => `${resultToText(id)}\t${resultToText(value)}`);
}

function jsonOf(id: Id, column: string, value: Value): string {
  return `{"id":${resultToJson(id)},"${column}":${resultToJson(value)}}`;
}

export async function* asJson(results: Iterable<Result>, column: string): AsyncIterable<string> {
  let count = 0;
  yield '[\n';
  yield* lines(results, ([id, value]) => `${count++ === 0 ? ' ' : ','}${jsonOf(id, column, value)}`);
  yield ']\n';
}

/** In the format that the name's ending says. */
export async function* asFile(path: string, results: Iterable<Result>, column: string): AsyncIterable<string> {
  if (/\.json(\.gz)?$/i.test(path)) yield* asJson(results, column);
  else if (/\.jsonl(\.gz)?$/i.test(path)) yield* lines(results, ([id, value]) => jsonOf(id, column, value));
  else {
    yield `id,${column}\n`;
    yield* lines(results, ([id, value]) => `${idCell(id)},${valueCell(value)}`);
  }
}

/** The tag that makes an id load back also keeps a spreadsheet from running it. */
function idCell(id: Id): string {
  if (typeof id === 'number' || typeof id === 'bigint') return String(id);
  const text = taggedId(id);
  return quoted(isFormula(text) ? `string:${text}` : text);
}

function valueCell(value: Value): string {
  if (value === null) return '';
  if (isNumeric(value)) return resultToJson(value);
  const text = typeof value === 'string' ? value : resultToText(value);
  return quoted(isFormula(text) ? `'${text}` : text);
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
