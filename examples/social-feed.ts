// A social feed. Each post is delivered to its author's followers, who read their feeds a page at a time.
import { AlreadyExistsError, defineSchema, type Graph, openGraph, type Page, TextP, t, type VertexOf } from 'tallgraph';

const schema = defineSchema({
  vertices: {
    user: { properties: { handle: t.string() }, primaryKey: ['handle'] },
    post: { properties: { text: t.string().index('fullText'), likes: t.counter() } },
  },
  edges: {
    follows: { from: 'user', to: 'user' },
    wrote: { from: 'user', to: 'post' },
    likes: { from: 'user', to: 'post' },
    // The index keeps each user's feed in order of time, so every page is one short read.
    feed: { from: 'user', to: 'post', properties: { at: t.datetime().index('range') } },
  },
});

type Social = Graph<typeof schema>;
type User = VertexOf<typeof schema, 'user'>;
type Post = VertexOf<typeof schema, 'post'>;

interface FeedItem {
  author: string;
  text: string;
  likes: number | bigint;
}

async function publish(graph: Social, author: User, text: string, at: Date): Promise<Post> {
  const post = await graph.transaction(async (tx) => {
    const added = await tx.addVertex('post', { text });
    await tx.addEdge('wrote', author, added);
    return added;
  });
  // By pages, so that a million followers need no more memory than a thousand.
  const followers = graph.V(author).in('follows').id();
  let after: string | undefined;
  do {
    const page = await followers.page({ size: 1000, after });
    await graph.addEdges(page.items.map((from) => ({ label: 'feed', from, to: post, properties: { at } })));
    after = page.next;
  } while (after);
  return post;
}

/** The edge's id names the pair, so a second like by one user adds nothing and is not counted. */
async function like(graph: Social, user: User, post: Post): Promise<void> {
  try {
    await graph.addEdge('likes', user, post, {}, { id: `${user.id} likes ${post.id}` });
  } catch (error) {
    if (error instanceof AlreadyExistsError) return;
    throw error;
  }
  await graph.increment(post, 'likes');
}

function readFeed(graph: Social, reader: User, after: string | undefined): Promise<Page<FeedItem>> {
  return graph
    .V(reader)
    .outE('feed')
    .order()
    .by('at', 'desc')
    .inV()
    .project('author', 'text', 'likes')
    .by((post) => post.in('wrote').values('handle'))
    .by('text')
    .by('likes')
    .page({ size: 2, after });
}

const graph = await openGraph(process.argv[2] ?? 'memory:', { schema });
const signUp = (handle: string): Promise<User> => graph.addVertex('user', { handle }, { onConflict: 'skip' });
const [wren, otter, moth] = await Promise.all([signUp('wren'), signUp('otter'), signUp('moth')]);
await graph.addEdge('follows', wren, otter, {}, { ifAbsent: true });
await graph.addEdge('follows', wren, moth, {}, { ifAbsent: true });

const minutesAgo = (minutes: number): Date => new Date(Date.now() - minutes * 60_000);
await publish(graph, otter, 'The river is high today.', minutesAgo(30));
const popular = await publish(graph, moth, 'Found a café with a very good lamp.', minutesAgo(20));
await publish(graph, otter, 'Lost my favourite stone.', minutesAgo(10));
await Promise.all([wren, otter, wren].map((user) => like(graph, user, popular)));

let after: string | undefined;
do {
  const page = await readFeed(graph, wren, after);
  for (const { author, text, likes } of page.items) console.log(`@${author}: ${text} (${likes} likes)`);
  after = page.next;
  console.log(after ? '-- more --' : '-- end --');
} while (after);

const found = await graph.V().has('post', 'text', TextP.words('CAFE lamp')).values('text').toList();
console.log(`Search for "CAFE lamp": ${found.join(' | ')}`);
await graph.close();
