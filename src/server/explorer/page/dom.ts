type Child = Node | string | undefined | false;

/** Makes an element. Strings become text nodes, never markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML' | 'style'>> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== undefined && child !== false));
  return element;
}

export function byId<Element extends HTMLElement = HTMLElement>(id: string): Element {
  return document.getElementById(id) as Element;
}

export function button(onclick: () => void, ...children: Child[]): HTMLButtonElement {
  return make('button', { type: 'button', onclick }, ...children);
}

export function muted(text: string): HTMLElement {
  return make('span', { className: 'muted' }, text);
}

export function emptyNote(text: string): HTMLElement {
  return make('p', { className: 'empty' }, text);
}

export function definitions(pairs: readonly (readonly [term: string, text: string, hint?: string])[]): HTMLElement {
  const parts = pairs.flatMap(([term, text, title = '']) => [make('dt', {}, term), make('dd', { title }, text)]);
  return make('dl', {}, ...parts);
}

/** `figures` are the numbers of the columns to align right. */
export function table(
  columns: readonly string[],
  rows: readonly (readonly Child[])[],
  figures: readonly number[] = [],
): HTMLElement {
  const row = (tag: 'th' | 'td', cells: readonly Child[]): HTMLElement =>
    make('tr', {}, ...cells.map((cell, i) => make(tag, { className: figures.includes(i) ? 'figure' : '' }, cell)));
  const body = make('tbody', {}, ...rows.map((cells) => row('td', cells)));
  return make('table', {}, make('thead', {}, row('th', columns)), body);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

export function showError(error: unknown): void {
  const alert = byId('error');
  alert.hidden = error === undefined;
  alert.textContent = error instanceof Error ? error.message : '';
}
