import { expect, it } from 'vitest';
import { PEOPLE, testGraph } from '../traversal/support.js';

// The differential run found Gremlin Server 3.8.0 giving other answers to traversals of these shapes.
it.each([
  ['hasId() is a filter, so naming an id twice repeats nothing', 'g.V().hasId(3, 3).count()', [1]],
  ['local() gives nothing for no input', 'g.V(1).inE().local(map(count().count()).fold()).count()', [0]],
  ['optional() gives nothing for no input', "g.V(3).values('age').optional(count())", []],
  [
    'a child starts afresh for each parent',
    'g.V().map(choose(count(), barrier(), order().range(1, 3)).count())',
    [1, 1, 1, 1],
  ],
  [
    'optional() gives its result or its input, never both',
    'g.V(1, 2).local(optional(count().mean()).fold())',
    [[1], [1]],
  ],
])('%s', async (_, text, expected) => {
  expect(await (await testGraph(PEOPLE)).run(text)).toEqual(expected);
});
