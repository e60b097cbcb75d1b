const PIECE = /"(?:\\.|[^"\\])*"|\{\}|\[\]|[{}[\],:]/g;

/** Indents compact JSON without parsing it, which would round 64-bit numbers. */
export function indentJson(json: string): string {
  let depth = 0;
  const newLine = (): string => `\n${'  '.repeat(depth)}`;
  return json.replace(PIECE, (piece) => {
    if (piece === '{' || piece === '[') depth++;
    if (piece === '}' || piece === ']') depth--;
    if (piece === '{' || piece === '[' || piece === ',') return piece + newLine();
    if (piece === '}' || piece === ']') return newLine() + piece;
    return piece === ':' ? ': ' : piece;
  });
}
