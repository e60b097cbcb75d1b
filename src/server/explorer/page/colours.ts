import { make } from './dom.js';

const PALETTE = ['#14a392', '#f08c3a', '#5b7ff0', '#e2609b', '#9a6fe8', '#d4ac1c', '#36aee0', '#e25c54', '#78b143'];
const assigned = new Map<string, string>();

/** A label keeps its colour for as long as the page is open. */
export function colourOf(label: string): string {
  const colour = assigned.get(label) ?? PALETTE[assigned.size] ?? `hsl(${(assigned.size * 137) % 360}, 50%, 55%)`;
  assigned.set(label, colour);
  return colour;
}

export function dot(label: string): HTMLElement {
  const element = make('span', { className: 'dot' });
  element.style.background = colourOf(label);
  return element;
}

/** A canvas cannot read the page's CSS variables by itself. */
export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
