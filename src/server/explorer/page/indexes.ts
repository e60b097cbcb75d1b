import type { IndexView } from '../views.js';
import { dot } from './colours.js';
import { counted, emptyNote, make, muted, table } from './dom.js';

function progressCell({ awaits, progress }: IndexView): HTMLElement | undefined {
  const note = awaits === undefined ? undefined : muted(`Awaits ${awaits}.`);
  if (!progress) return note;
  const { rangesDone, ranges, rows } = progress;
  const bar = make('progress', { max: ranges, value: rangesDone, ariaLabel: 'Job progress' });
  return make('div', {}, make('div', {}, bar, `${rangesDone} of ${ranges} key ranges, ${counted(rows, 'row')}`), note);
}

export function indexTable(indexes: readonly IndexView[]): HTMLElement {
  if (indexes.length === 0) return emptyNote('This graph has no indexes. Add one with tallgraph index create.');
  const rows = indexes.map((index) => [
    make('span', {}, index.element === 'vertex' && dot(index.label), index.label, muted(` ${index.element}`)),
    make('code', {}, index.properties.join(', ')),
    index.unique ? `${index.kind}, unique` : index.kind,
    make('span', { className: index.state === 'active' ? 'badge good' : 'badge' }, index.state),
    progressCell(index),
  ]);
  return table(['Label', 'Properties', 'Kind', 'State', 'Job'], rows);
}
