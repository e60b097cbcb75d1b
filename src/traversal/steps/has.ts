import { formatItem } from '../format.js';
import { type Item, isElement, PropertyRef } from '../items.js';
import { toItem } from '../plain.js';
import type { Argument, Step } from '../plan.js';
import type { Compiler } from '../planner/compiler.js';
import type { Node } from '../planner/nodes.js';
import { Predicate } from '../predicates.js';
import type { Operator } from '../runtime/frame.js';
import { chain, filtering } from '../runtime/streams.js';
import { T, Token } from '../tokens.js';
import { asPredicate, compileTest, isConnective, listedIn, type Test } from '../values/tests.js';
import { tokenValue } from './by.js';
import { define, type StepFamily, wrongInput } from './definition.js';
import { idArguments } from './ids.js';

type PropertyTest = readonly [key: string | Token | null, predicate: Predicate];

const TOKENS_BY_STEP = new Map<string, Token>([
  ['hasLabel', T.label],
  ['hasId', T.id],
  ['hasKey', T.key],
  ['hasValue', T.value],
]);

/** Any of the arguments, each a value or a predicate. */
function anyOf(args: readonly (Argument | Item)[]): Predicate {
  const values = args.filter((each) => !(each instanceof Predicate));
  const predicates = args.filter((each) => each instanceof Predicate);
  if (values.length > 0 || predicates.length === 0) predicates.push(new Predicate('within', [values]));
  return predicates.length === 1 ? (predicates[0] as Predicate) : new Predicate('or', predicates);
}

/** A predicate on ids takes elements for their ids. */
function onIds(predicate: Predicate): Predicate {
  const { operator, operands } = predicate;
  if (isConnective(predicate))
    return new Predicate(
      operator,
      operands.map((each) => onIds(asPredicate(each))),
    );
  if (operator === 'within' || operator === 'without')
    return new Predicate(operator, [idArguments(listedIn(predicate))]);
  return new Predicate(
    operator,
    operands.map(toItem).map((each) => (isElement(each) ? each.id : each)),
  );
}

/** What a step of the `has` family tests, or nothing for any other step. */
export function propertyTestsOf({ name, args }: Step): PropertyTest[] {
  const token = TOKENS_BY_STEP.get(name);
  if (token) return [[token, token === T.id ? onIds(anyOf(idArguments(args))) : anyOf(args)]];
  if (name !== 'has' || args.length < 2) return [];
  const key = args.at(-2) as PropertyTest[0];
  const predicate = asPredicate(args.at(-1));
  const test: PropertyTest = [key, key === T.id ? onIds(predicate) : predicate];
  return args.length === 3 ? [[T.label, asPredicate(args[0])], test] : [test];
}

function comparesText(predicate: Predicate): boolean {
  const operands = predicate.operands.flat();
  return operands.every((each) =>
    each instanceof Predicate ? comparesText(each) : typeof each === 'string' || each === null,
  );
}

function propertyOf(item: Item, key: string | null): Item | undefined {
  if (isElement(item)) return key === null ? undefined : item.record?.properties.get(key);
  if (item instanceof PropertyRef) return undefined;
  throw wrongInput('has', 'elements and properties', item);
}

function testing([key, predicate]: PropertyTest, compiler: Compiler): Operator {
  const test = compileTest(predicate);
  if (!(key instanceof Token)) {
    return filtering(({ item }) => {
      const value = propertyOf(item, key);
      return value !== undefined && test(value);
    }, 'record');
  }
  const byText = key === T.id && compiler.run.options.textIds && comparesText(predicate);
  const passes: Test = byText ? (id) => test(formatItem(id)) : test;
  const applies = (item: Item): boolean => !isElement(item) || key === T.id || key === T.label;
  return filtering(({ item }) => applies(item) && passes(tokenValue(key, item)), key === T.label ? 'label' : undefined);
}

function presence(key: Argument | undefined, wanted: boolean): Operator {
  return filtering(({ item }) => {
    const value = item instanceof Map ? item.get(key) : propertyOf(item, key as string | null);
    return (value !== undefined) === wanted;
  }, 'record');
}

function has(node: Node, compiler: Compiler): Operator {
  if (node.name === 'has' && node.args.length === 1) return presence(node.args[0], true);
  return chain(propertyTestsOf(node).map((test) => testing(test, compiler)));
}

export const hasSteps: StepFamily = {
  has: define('[sz]|[szT].|[szT]p|[sz][sz].|[sz][sz]p', has),
  hasLabel: define('[sz]+|p', has),
  hasKey: define('[sz]+|p', has),
  hasId: define('.*|p', has),
  hasValue: define('.+|p+', has),
  hasNot: define('[sz]', ({ args }) => presence(args[0], false)),
};
