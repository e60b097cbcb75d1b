import stringWidth from 'string-width';
import type { TableView } from '../../server/explorer/views.js';
import { resultToText } from '../results.js';

const NARROWEST = 10;
const GAP = ' │ ';
const NUMBER = /^-?\d[\d.]*(?:e[+-]?\d+)?$/i;
const graphemes = new Intl.Segmenter();

function cut(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  let kept = '';
  for (const { segment } of graphemes.segment(text)) {
    if (stringWidth(kept + segment) >= width) break;
    kept += segment;
  }
  return `${kept}…`;
}

/** Narrows the widest columns until the table fits, and then leaves columns out. */
function fit(natural: readonly number[], available: number): number[] {
  const total = (widths: readonly number[]): number =>
    widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length);
  if (total(natural) <= available) return [...natural];
  for (let cap = available; ; cap--) {
    const widths = natural.map((width) => Math.min(width, cap));
    if (cap > NARROWEST && total(widths) > available) continue;
    while (widths.length > 1 && total(widths) > available) widths.pop();
    return widths;
  }
}

/** The lines of a table no wider than `width`. A single column is printed whole, with no heading. */
export function renderTable({ columns, rows }: TableView, width = Number.POSITIVE_INFINITY): string[] {
  if (columns.length === 1 && columns[0] === 'result') return rows.map(([text = '']) => resultToText(text));
  const cells = [columns, ...rows].map((row) => row.map(resultToText));
  const natural = columns.map((_, i) => cells.reduce((most, row) => Math.max(most, stringWidth(row[i] ?? '')), 0));
  const widths = fit(natural, width);
  const [only] = rows;
  if (only && rows.length === 1 && columns.length > 2 && widths.join() !== natural.join()) {
    return renderTable({ columns: ['key', 'value'], rows: columns.map((name, i) => [name, only[i] ?? '']) }, width);
  }
  const numeric = columns.map((_, i) => rows.every((row) => row[i] === '' || NUMBER.test(row[i] ?? '')));
  const [heading = '', ...body] = cells.map((row) => {
    const padded = widths.map((room, i) => {
      const text = cut(row[i] ?? '', room);
      const padding = ' '.repeat(room - stringWidth(text));
      return numeric[i] ? padding + text : text + padding;
    });
    return padded.join(GAP).trimEnd();
  });
  const hidden = columns.slice(widths.length).map(resultToText);
  const note = hidden.length > 0 ? [`No room for: ${hidden.join(', ')}`] : [];
  return [heading, widths.map((room) => '─'.repeat(room)).join('─┼─'), ...body, ...note];
}
