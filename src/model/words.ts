// Scripts written without spaces are indexed a character at a time, and found by phrase.
const UNSPACED = '\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}';
const WORD = new RegExp(`[${UNSPACED}]|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}])+`, 'gu');
const ACCENTS = /[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u0591-\u05bd\u064b-\u0652]|\p{Variation_Selector}/gu;
const UNDECOMPOSED: Readonly<Record<string, string>> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ħ: 'h',
  æ: 'ae',
  œ: 'oe',
  ß: 'ss',
  ς: 'σ',
  ı: 'i',
};

/**
 * The words of a text, in order, with case and accents folded. Full-text index keys hold these,
 * so the rule is part of the stored format, and avoids `Intl.Segmenter`, which varies with ICU.
 */
export function wordsOf(text: string): string[] {
  const folded = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(/[øłđħæœßςı]/g, (letter) => UNDECOMPOSED[letter] as string);
  return folded.normalize('NFC').match(WORD) ?? [];
}

export type TextMatch = 'words' | 'wordPrefix' | 'phrase';

/**
 * `words`: the text has every word of the query. `wordPrefix`: each starts some word of the text.
 * `phrase`: they stand together, in order. A query with no words matches nothing.
 */
export function matchesText(match: TextMatch, query: string, text: string): boolean {
  const wanted = wordsOf(query);
  const words = wordsOf(text);
  if (wanted.length === 0) return false;
  if (match === 'phrase') return ` ${words.join(' ')} `.includes(` ${wanted.join(' ')} `);
  if (match === 'wordPrefix') return wanted.every((prefix) => words.some((word) => word.startsWith(prefix)));
  const present = new Set(words);
  return wanted.every((word) => present.has(word));
}
