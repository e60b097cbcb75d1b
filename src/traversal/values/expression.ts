import { QueryError } from '../../model/errors.js';

type Formula = (values: readonly number[]) => number;

export interface Expression {
  /** In the order of their first use, which is the order that `by()` serves them in. */
  readonly variables: readonly string[];
  readonly evaluate: Formula;
}

const MAX_TOKENS = 1000;
const TOKEN = /\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+|[\p{L}_][\p{L}\p{N}_]*|\S/giu;
const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['π', Math.PI],
]);
// biome-ignore format: a table
const FUNCTIONS = new Map<string, (x: number) => number>(Object.entries({
  abs: Math.abs, acos: Math.acos, asin: Math.asin, atan: Math.atan, cbrt: Math.cbrt, ceil: Math.ceil, cos: Math.cos,
  cosh: Math.cosh, exp: Math.exp, floor: Math.floor, log: Math.log, log10: Math.log10, log2: Math.log2,
  signum: Math.sign, sin: Math.sin, sinh: Math.sinh, sqrt: Math.sqrt, tan: Math.tan, tanh: Math.tanh,
}));
const UNARY_BINDING = 3;
const OPERATORS = new Map<string, { binding: number; apply: (a: number, b: number) => number }>([
  ['+', { binding: 1, apply: (a, b) => a + b }],
  ['-', { binding: 1, apply: (a, b) => a - b }],
  ['*', { binding: 2, apply: (a, b) => a * b }],
  ['/', { binding: 2, apply: (a, b) => a / divisor(b) }],
  ['%', { binding: 2, apply: (a, b) => a % divisor(b) }],
  ['^', { binding: 4, apply: (a, b) => a ** b }],
]);

function divisor(value: number): number {
  if (value === 0) throw new QueryError('Division by zero in math().');
  return value;
}

/** Reads the argument of `math()`. */
export function parseExpression(text: string): Expression {
  const tokens = text.match(TOKEN) ?? [];
  const variables: string[] = [];
  let at = 0;
  const malformed = (problem: string): QueryError =>
    new QueryError(`math() cannot read ${JSON.stringify(text.slice(0, 80))}: ${problem}.`);
  if (tokens.length > MAX_TOKENS) throw malformed(`it has more than ${MAX_TOKENS} parts`);

  function operand(): Formula {
    const token = tokens[at++];
    if (token === undefined) throw malformed('it ends too soon');
    if (token === '(') {
      const inner = expression(0);
      if (tokens[at++] !== ')') throw malformed('a ")" is missing');
      return inner;
    }
    if (token === '-' || token === '+') {
      const inner = expression(UNARY_BINDING);
      return token === '-' ? (values) => -inner(values) : inner;
    }
    const apply = FUNCTIONS.get(token);
    if (apply) {
      const inner = operand();
      return (values) => apply(inner(values));
    }
    const constant = CONSTANTS.get(token) ?? (/^\.?\d/.test(token) ? Number(token) : undefined);
    if (constant !== undefined) return () => constant;
    if (!/^[\p{L}_]/u.test(token)) throw malformed(`"${token}" is out of place`);
    const index = variables.includes(token) ? variables.indexOf(token) : variables.push(token) - 1;
    return (values) => values[index] as number;
  }

  function expression(outerBinding: number): Formula {
    let formula = operand();
    for (let next = OPERATORS.get(tokens[at] ?? ''); next && next.binding > outerBinding; ) {
      const { apply, binding } = next;
      const left = formula;
      const right = expression(tokens[at++] === '^' ? binding - 1 : binding);
      formula = (values) => apply(left(values), right(values));
      next = OPERATORS.get(tokens[at] ?? '');
    }
    return formula;
  }

  const evaluate = expression(0);
  if (at < tokens.length) throw malformed(`"${tokens[at]}" is out of place`);
  return { variables, evaluate };
}
