import { defineSchema, t } from 'tallgraph';

export const schema = defineSchema({
  vertices: {
    person: {
      properties: {
        username: t.string(),
        email: t.string().unique(),
        age: t.int().optional().index('range'),
        role: t.string().default('member'),
        visits: t.counter(),
      },
      primaryKey: ['username'],
    },
    post: {
      id: 'integer',
      properties: { title: t.string(), bytes: t.long(), tags: t.set(t.string()).optional() },
      indexes: [{ properties: ['title', 'bytes'], kind: 'range' }],
    },
    topic: {},
  },
  edges: {
    follows: { from: 'person', to: 'person', properties: { since: t.datetime().index('range') } },
    wrote: { from: 'person', to: 'post', properties: { views: t.counter() } },
    likes: {
      connections: [
        { from: 'person', to: ['post', 'topic'] },
        { from: 'post', to: 'topic' },
      ],
    },
  },
});

export type Social = typeof schema;

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(x).is<T>(true)` compiles only if `x` has exactly the type `T`. */
export declare function typeOf<Actual>(value: Actual): { is<Wanted>(proof: Same<Actual, Wanted>): void };

/** The same for what a traversal gives. */
export declare function resultOf<Actual>(results: AsyncIterable<Actual>): {
  is<Wanted>(proof: Same<Actual, Wanted>): void;
};
