import { isNumeric, type Numeric, numberTypeOf, TypedNumber } from '../model/numbers.js';
import { Uuid } from '../model/scalars.js';
import { typeOf } from '../model/values.js';
import { isElement } from './items.js';
import { toItem } from './plain.js';
import { Plan, type Step, Strategy, UserStep } from './plan.js';
import { Predicate } from './predicates.js';
import { Token } from './tokens.js';

const SUFFIXES = { byte: 'b', short: 's', int: '', long: 'L', bigint: 'n', float: 'f', double: 'd', decimal: 'm' };

/** The plan as Gremlin text. A closure shows as its name in angle brackets, which no parser reads back. */
export function planToGremlin(plan: Plan): string {
  return ['g', ...[...plan.sources, ...plan.steps].map((each) => stepToGremlin(each))].join('.');
}

export function stepToGremlin({ name, args }: Step): string {
  return `${name}(${listText(args)})`;
}

function listText(values: Iterable<unknown>): string {
  return Array.from(values, argumentText).join(', ');
}

function argumentText(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (isNumeric(value)) return numberText(value);
  if (typeof value === 'function' || value instanceof UserStep) return `<${value.name || 'closure'}>`;
  if (value instanceof Plan) return `__.${value.steps.map(stepToGremlin).join('.') || 'identity()'}`;
  if (value instanceof Predicate) return predicateText(value);
  if (value instanceof Strategy) {
    const settings = Array.from(value.configuration, ([key, setting]) => `${key}: ${argumentText(setting)}`);
    return settings.length > 0 ? `new ${value.name}(${settings.join(', ')})` : value.name;
  }
  if (Array.isArray(value)) return `[${listText(value)}]`;
  if (value instanceof Set) return `{${listText(value)}}`;
  if (value instanceof Map) {
    const keyText = (key: unknown): string => (typeof key === 'string' ? argumentText(key) : `(${argumentText(key)})`);
    return `[${Array.from(value, ([key, member]) => `${keyText(key)}: ${argumentText(member)}`).join(', ') || ':'}]`;
  }
  if (value instanceof Date) return `datetime("${value.toISOString()}")`;
  if (value instanceof Uuid) return `UUID("${value}")`;
  if (value instanceof Uint8Array) return `Binary("${Buffer.from(value).toString('base64')}")`;
  if (isElement(value)) return argumentText(value.id);
  const type = typeOf(value);
  if (type === 'date' || type === 'time' || type === 'duration')
    return `${(value as object).constructor.name}("${value}")`;
  return type || value instanceof Token ? String(value) : '<object>';
}

function numberText(value: Numeric): string {
  const plain = value instanceof TypedNumber ? value.value : value;
  if (typeof plain === 'number' && !Number.isFinite(plain)) return String(plain);
  return `${Object.is(plain, -0) ? '-0' : plain}${SUFFIXES[numberTypeOf(value)]}`;
}

function predicateText({ operator, operands }: Predicate): string {
  if (operator !== 'and' && operator !== 'or') {
    return `${operator === 'not' ? 'P.' : ''}${operator}(${listText(operands.map(toItem))})`;
  }
  return operands.map(argumentText).reduce((text, next) => `${text}.${operator}(${next})`);
}
