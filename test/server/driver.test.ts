import gremlin from 'gremlin';
import { ReadOnlyStrategy, SubgraphStrategy } from 'gremlin/lib/process/traversal-strategy.js';
import { describe, expect, it } from 'vitest';
import { openGraph } from '../../src/open-graph.js';
import { GRAPHBINARY, GRAPHSON, scripts, start, traversalSource } from './support.js';

const { statics: __, P, TextP, t, order, merge, direction, cardinality } = gremlin.process;

describe.each([GRAPHBINARY, GRAPHSON])('the JavaScript driver, in %s', (mimeType) => {
  const connect = async () => traversalSource((await start()).server, { mimeType });

  it('runs bytecode with predicates, tokens and nested traversals', async () => {
    const g = await connect();
    expect(
      await g
        .V()
        .has('age', P.gt(30).and(P.lt(40)))
        .values('name')
        .toList(),
    ).toEqual(['ada']);
    expect(await g.V().has('age', P.between(36, 42)).order().by('age', order.desc).id().toList()).toEqual([2, 1]);
    expect(await g.V().has('name', P.within('bob', 'eve')).id().toList()).toEqual([2]);
    expect(await g.V().has('name', TextP.startingWith('Z')).values('name').toList()).toEqual(['Zürich']);
    expect(
      await g
        .inject([1, 2], [3])
        .is(P.eq([1, 2]))
        .toList(),
    ).toEqual([[1, 2]]);
    expect(await g.V().where(__.out('knows')).id().toList()).toEqual([1]);
    expect(await g.V().has('name', 'nobody').toList()).toEqual([]);
    expect(await g.V().out('livesIn').barrier().id().toList()).toEqual(['zrh', 'zrh']);
  });

  it('gets elements, paths and maps', async () => {
    const g = await connect();
    const [ada] = await g.V(1).toList();
    expect([ada.id, ada.label]).toEqual([1, 'person']);
    expect(Object.fromEntries(ada.properties.map(({ key, value }) => [key, value]))).toEqual({ name: 'ada', age: 36 });
    const [edge] = await g.V(ada).outE('livesIn').toList();
    expect([edge.id, edge.outV.label, edge.inV.label, edge.inV.id]).toEqual([11, 'person', 'city', 'zrh']);
    const [path] = await g.V(1).as('a').out('knows').path().by('name').toList();
    expect([path.objects, path.labels.map((names) => [...names])]).toEqual([
      ['ada', 'bob'],
      [['a'], []],
    ]);
    const [map] = await g.E(10).elementMap().toList();
    expect([map.get(t.id), map.get('since'), map.get(direction.in).get(t.id)]).toEqual([10, 2019, 2]);
    const [reference] = await g.with_('materializeProperties', 'tokens').V(1).toList();
    expect(reference.properties ?? []).toEqual([]);
  });

  it('gets trees, subgraphs and profiles as maps, since it has no reader for them', async () => {
    const g = await connect();
    expect(await g.V(1).out('knows').tree().by('name').toList()).toEqual([
      new Map([['ada', new Map([['bob', new Map()]])]]),
    ]);
    expect((await g.E(10).subgraph('s').cap('s').toList())[0].get('vertices')).toHaveLength(2);
    expect((await g.V().profile().toList())[0].get('results')).toBe(3);
  });

  it('writes, merges and drops', async () => {
    const g = await connect();
    const born = new Date('1990-02-03T04:05:06.007Z');
    const { value: eve } = await g.addV('person').property(cardinality.single, 'born', born).next();
    await g.addE('knows').from_(eve).to(__.V(1)).iterate();
    expect(await g.V(1).in_('knows').values('born').toList()).toEqual([born]);
    await g
      .mergeV(new Map([[t.id, 2]]))
      .option(merge.onMatch, new Map([['age', 42]]))
      .iterate();
    expect(await g.V(2).values('age').toList()).toEqual([42]);
    await g.V().drop().iterate();
    expect(await g.V().count().toList()).toEqual([0]);
  });

  it('applies strategies', async () => {
    const g = await connect();
    const cities = g.withStrategies(new SubgraphStrategy({ vertices: __.hasLabel('city') }));
    expect(await cities.V().id().toList()).toEqual(['zrh']);
    await expect(g.withStrategies(new ReadOnlyStrategy()).addV().iterate()).rejects.toThrow(/read.?only/i);
  });

  it('runs scripts with bindings, which stay values', async () => {
    const submit = scripts((await start()).server, { mimeType });
    expect(await submit('g.V(x).out(label1).values("name")', { x: 1, label1: 'knows' })).toEqual(['bob']);
    expect(await submit('g.inject(x)', { x: "').V().drop().inject('" })).toEqual(["').V().drop().inject('"]);
    expect(await submit("g.V().out('livesIn').barrier().id()")).toEqual(['zrh', 'zrh']);
    await expect(submit('g.V().\n  outt()')).rejects.toMatchObject({
      statusCode: 597,
      statusMessage: expect.stringMatching(/line 2.*out/s),
    });
    await expect(submit("g.V().fail('no')")).rejects.toMatchObject({ statusCode: 595 });
  });

  it('reaches several graphs by name', async () => {
    const other = await openGraph('memory:');
    const { server } = await start({}, { other });
    await traversalSource(server, { mimeType, traversalSource: 'other' }).addV('note').iterate();
    expect(await scripts(server, { mimeType })('other.V().label()')).toEqual(['note']);
    expect(await scripts(server, { mimeType, traversalSource: 'other' })('g.V().count()')).toEqual([1]);
    expect(await traversalSource(server, { mimeType }).V().count().toList()).toEqual([3]);
    await expect(traversalSource(server, { mimeType, traversalSource: 'othr' }).V().toList()).rejects.toThrow(
      'Did you mean "other"',
    );
    await other.close();
  });

  it('is refused lambdas, code and files', async () => {
    const { server } = await start();
    const g = traversalSource(server, { mimeType });
    await expect(
      g
        .V()
        .map(() => 'it.get()')
        .toList(),
    ).rejects.toThrow('does not run lambdas');
    await expect(g.io('graph.json').read().iterate()).rejects.toThrow(/io\(\)/);
    await expect(g.io('graph.json').write().iterate()).rejects.toThrow(/io\(\)/);
    await expect(scripts(server, { mimeType })('g.V().map{ it.get() }')).rejects.toMatchObject({ statusCode: 597 });
  });
});
