import { defineSchema, type EdgeOf, openGraph, t, type Vertex, type VertexOf } from 'tallgraph';
import { resultOf, type Social, schema, typeOf } from './fixture.js';

type Person = VertexOf<Social, 'person'>;
type Post = VertexOf<Social, 'post'>;

const graph = await openGraph('memory:', { schema });
const ada = await graph.addVertex('person', { username: 'ada', email: 'ada@example.com' });
const post = await graph.addVertex('post', { title: 'x', bytes: 5, tags: ['a'] }, { id: 1 });
await graph.addVertex('topic');

typeOf(ada).is<Person>(true);
typeOf(ada.properties).is<{
  readonly username: string;
  readonly email: string;
  readonly role: string;
  readonly visits: number | bigint;
  readonly age?: number;
}>(true);
typeOf(post.properties.bytes).is<bigint>(true);
// @ts-expect-error no such label
await graph.addVertex('robot', {});
// @ts-expect-error a person needs an email
await graph.addVertex('person', { username: 'ada' });
// @ts-expect-error a person needs properties
await graph.addVertex('person');
// @ts-expect-error no such property
await graph.addVertex('person', { username: 'ada', email: 'e', height: 2 });
// @ts-expect-error a topic has no properties
await graph.addVertex('topic', { name: 'x' });
// @ts-expect-error a post's id is an integer
await graph.addVertex('post', { title: 'x', bytes: 5 }, { id: 'one' });
// @ts-expect-error elements are frozen
ada.properties.age = 5;

const wrote = await graph.addEdge('wrote', ada, post);
typeOf(await graph.addEdge('follows', ada, 'person:bob', { since: new Date() })).is<EdgeOf<Social, 'follows'>>(true);
// @ts-expect-error a post writes nothing
await graph.addEdge('wrote', post, post);
// @ts-expect-error a datetime is a Date
await graph.addEdge('follows', ada, ada, { since: 'yesterday' });

typeOf(await graph.addVertices([{ label: 'post', properties: { title: 'x', bytes: 1 } }])).is<Post[]>(true);
// @ts-expect-error a title is text
await graph.addVertices([{ label: 'post', properties: { title: 1, bytes: 1 } }]);
// @ts-expect-error a post writes nothing
await graph.addEdges([{ label: 'wrote', from: post, to: post }]);

typeOf(await graph.updateVertex(ada, { age: null })).is<Person>(true);
await graph.updateVertex('person:ada', { age: 5 });
// @ts-expect-error an email is required
await graph.updateVertex(ada, { email: null });
// @ts-expect-error no such property on a person
await graph.updateVertex(ada, { title: 'x' });

await graph.increment(ada, 'visits', 1);
await graph.increment(wrote, 'views');
// @ts-expect-error an age is no counter
await graph.increment(ada, 'age', 1);

typeOf(await graph.getVertex(post)).is<Post | undefined>(true);
typeOf(await graph.getVertexByKey('person', { username: 'ada' })).is<Person | undefined>(true);
// @ts-expect-error the key is the username
await graph.getVertexByKey('person', { email: 'e' });
typeOf(await graph.transaction((tx) => tx.V(ada).values('email').toList())).is<string[]>(true);
resultOf((await graph.hot({ from: [ada], depth: 3 })).V(ada).out('wrote')).is<Post>(true);

await graph.createIndex({ vertex: 'post', property: 'title', kind: 'fullText' });
// @ts-expect-error no such property on a post
await graph.createIndex({ vertex: 'post', property: 'age' });

// @ts-expect-error no such vertex label
defineSchema({ vertices: { a: {} }, edges: { e: { from: 'a', to: 'b' } } });
// @ts-expect-error no such property
defineSchema({ vertices: { a: { properties: { x: t.int() }, primaryKey: ['y'] } } });
// @ts-expect-error a counter cannot be indexed
t.counter().index();
// @ts-expect-error the default of an int is a number
t.int().default('none');

// With no schema, or one that is only JSON, the same calls take any label and property.
for (const open of [
  await openGraph('memory:'),
  await openGraph('memory:', { schema: JSON.parse('{}') as Parameters<typeof graph.applySchema>[0] }),
]) {
  const thing = await open.addVertex('thing', { any: [1, { deep: new Date() }], absent: undefined }, { id: 5n });
  await open.addEdge('link', thing, 7, { weight: 1 });
  await open.updateVertex(thing, { any: null });
  await open.increment(thing, 'hits');
  await open.createIndex({ edge: 'link', property: 'weight', kind: 'range' });
  resultOf(open.V(thing).out('link')).is<Vertex>(true);
}
