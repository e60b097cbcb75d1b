import gremlin from 'gremlin';
import * as strategies from 'gremlin/lib/process/traversal-strategy.js';
import { describe, expect, it } from 'vitest';
import { GRAPHBINARY, GRAPHSON, scripts, start, traversalSource } from './support.js';

const { statics: __, P, TextP, t, pick, pop, scope, column, operator, direction, merge, withOptions } = gremlin.process;
const { PartitionStrategy, ProductiveByStrategy, SeedStrategy, CountStrategy } = strategies;
const knows = new Map().set(t.label, 'knows').set(direction.out, 1).set(direction.in, 2);

// Where a driver's bytecode is shaped differently from the text that means the same.
const PAIRS = [
  [
    'g.V(1).valueMap().with(WithOptions.tokens, WithOptions.ids)',
    (g) => g.V(1).valueMap().with_(withOptions.tokens, withOptions.ids),
  ],
  ['g.V(1).valueMap(true).unfold().select(keys)', (g) => g.V(1).valueMap(true).unfold().select(column.keys)],
  [
    "g.inject(['a']).index().with(WithOptions.indexer, WithOptions.map)",
    (g) => g.inject(['a']).index().with_(withOptions.indexer, withOptions.map),
  ],
  ["g.withSack(1).V(1).sack(sum).by('age').sack()", (g) => g.withSack(1).V(1).sack(operator.sum).by('age').sack()],
  [
    "g.withSideEffect('a', [1, 2]).V(1).select('a').sum(local)",
    (g) => g.withSideEffect('a', [1, 2]).V(1).select('a').sum(scope.local),
  ],
  [
    "g.V(1).as('a').out('knows').as('a').select(all, 'a').unfold().id()",
    (g) => g.V(1).as('a').out('knows').as('a').select(pop.all, 'a').unfold().id(),
  ],
  [
    "g.V().choose(values('age')).option(gt(40), id()).option(none, label())",
    (g) => g.V().choose(__.values('age')).option(P.gt(40), __.id()).option(pick.none, __.label()),
  ],
  ['g.V().hasId(without([]))', (g) => g.V().hasId(P.without([]))],
  ['g.V([1, 2]).hasId(within([1]))', (g) => g.V([1, 2]).hasId(P.within([1]))],
  ["g.V().has('age', not(inside(30, 40)).or(eq(0)))", (g) => g.V().has('age', P.not(P.inside(30, 40)).or(P.eq(0)))],
  [
    "g.V().has('name', regex('^a').or(endingWith('b')))",
    (g) => g.V().has('name', TextP.regex('^a').or(TextP.endingWith('b'))),
  ],
  ["g.V(1).as('a').out().where(neq('a'))", (g) => g.V(1).as('a').out().where(P.neq('a'))],
  [
    "g.mergeE([(T.label): 'knows', (OUT): 1, (IN): 2]).option(onMatch, [w: 1]).values('w')",
    (g) =>
      g
        .mergeE(knows)
        .option(merge.onMatch, new Map([['w', 1]]))
        .values('w'),
  ],
  [
    "g.V(1).property([w: 2]).values('w')",
    (g) =>
      g
        .V(1)
        .property(new Map([['w', 2]]))
        .values('w'),
  ],
  ['g.inject(null, 1).fold()', (g) => g.inject(null, 1).fold()],
  ['g.withoutStrategies(CountStrategy).V().count()', (g) => g.withoutStrategies(CountStrategy).V().count()],
  [
    'g.withStrategies(new SeedStrategy(seed: 7)).V().sample(2)',
    (g) =>
      g
        .withStrategies(new SeedStrategy({ seed: 7 }))
        .V()
        .sample(2),
  ],
  [
    "g.withStrategies(ProductiveByStrategy).V().group().by('age').by(count())",
    (g) => g.withStrategies(new ProductiveByStrategy()).V().group().by('age').by(__.count()),
  ],
  [
    "g.withStrategies(new PartitionStrategy(partitionKey: 'name', readPartitions: ['ada'])).V()",
    (g) => g.withStrategies(new PartitionStrategy({ partitionKey: 'name', readPartitions: ['ada'] })).V(),
  ],
] as const;

describe.each([GRAPHBINARY, GRAPHSON])('bytecode in %s', (mimeType) => {
  it.each(PAIRS)('gives what %s gives', async (script, build) => {
    const { server } = await start();
    const results = await build(traversalSource(server, { mimeType })).toList();
    expect(results.length).toBeGreaterThan(0);
    expect(results).toEqual(await scripts(server, { mimeType })(script));
  });
});
