export type { ExplainedStep, Explanation, Profile, ProfiledStep, QueryOptions } from './options.js';
export { Plan, type Step, Strategy } from './plan.js';
export { planToGremlin } from './plan-text.js';
export { P, Predicate, TextP } from './predicates.js';
export { type PlanJson, planFromJson, planToJson } from './serialize.js';
export {
  Barrier,
  Cardinality,
  Column,
  Direction,
  DT,
  GType,
  Merge,
  Operator,
  Order,
  Pick,
  Pop,
  Scope,
  T,
} from './tokens.js';
