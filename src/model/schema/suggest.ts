import { closest, distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;
const LONGEST_SHOWN = 80;

/** A name as messages show it. */
export function quote(name: string): string {
  return JSON.stringify(name.length > LONGEST_SHOWN ? `${name.slice(0, LONGEST_SHOWN)}…` : name);
}

/** A sentence for an error about an unknown name: the one that was probably meant, or else the choices. */
export function suggest(name: string, known: Iterable<string>): string {
  const choices = [...known];
  if (choices.length === 0) return 'There are none.';
  const given = name.slice(0, LONGEST_SHOWN);
  const nearest = closest(given, choices);
  const isNear = distance(given.toLowerCase(), nearest.toLowerCase()) <= Math.min(2, given.length / 2);
  if (isNear || (given.length > 2 && nearest.startsWith(given))) return `Did you mean ${quote(nearest)}?`;
  const more = choices.length > MOST_LISTED ? ` and ${choices.length - MOST_LISTED} more` : '';
  return `Use one of ${choices.slice(0, MOST_LISTED).map(quote).join(', ')}${more}.`;
}
