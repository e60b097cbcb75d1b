/** A seeded generator of whole numbers below a bound. */
export function seededRandom(seed) {
  let state = seed >>> 0 || 1;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

const NAMES = ['ada', 'adam', 'bob', 'Cy', 'dee dee', ''];
const VERTICES = 9;

/** Gremlin that builds a small graph with self-loops, parallel edges, absent properties and mixed number types. */
export function randomGraph(seed) {
  const random = seededRandom(seed);
  const maybe = (text) => (random(5) === 0 ? '' : text);
  const scripts = [];
  for (let id = 1; id <= VERTICES; id++) {
    const age = maybe(`.property('age', ${random(6)})`);
    const score = maybe(`.property('score', ${random(8)}${['', 'L', '.5d', '.25d'][random(4)]})`);
    scripts.push(
      `g.addV('${['person', 'city'][random(2)]}').property(T.id, ${id}).property('name', '${NAMES[random(6)]}')${age}${score}`,
    );
  }
  for (let id = 101; id <= 120; id++) {
    const ends = `.from(__.V(${1 + random(VERTICES)})).to(__.V(${1 + random(VERTICES)}))`;
    scripts.push(
      `g.addE('${['knows', 'likes'][random(2)]}')${ends}.property(T.id, ${id})${maybe(`.property('weight', ${random(4)}.5d)`)}`,
    );
  }
  return scripts;
}

/** Gremlin Server 3.8.0 lets a count() in optional() give a result for no input: see reference-faults.test.ts. */
function wrapped(step, child) {
  return step === 'optional' && child.includes('count()') ? `coalesce(${child},identity())` : `${step}(${child})`;
}

/**
 * A random read-only traversal whose results, taken as a bag, do not depend on the order of edges or of scans.
 * Each move is keyed by the kind of item that it starts from and the kind that it gives.
 */
export function randomTraversal(random) {
  const one = (...choices) => choices[random(choices.length)];
  const label = () => one('', '', "'knows'", "'likes'", "'knows','likes'");
  const number = () => one(0, 1, 2, 3, 4, '2L', '2.5d', '1.5d');
  const numberTest = () =>
    one(
      () => `${one('eq', 'neq', 'gt', 'gte', 'lt', 'lte')}(${number()})`,
      () => `${one('between', 'inside', 'outside', 'within', 'without')}(${number()},${number()})`,
      () => `gt(${number()}).${one('and', 'or')}(${one('lt', 'neq', 'eq')}(${number()}))`,
      () => `P.not(lte(${number()}))`,
    )();
  const textTest = () =>
    `${one('eq', 'neq', 'gt', 'lte', 'within', 'startingWith', 'notStartingWith', 'containing', 'endingWith', 'regex')}('${one('a', 'ada', 'bob', 'd', '')}')`;
  const direction = () => one('asc', 'desc');
  const range = () =>
    one(`limit(${random(4)})`, `skip(${random(3)})`, `range(1,${1 + random(3)})`, `tail(${1 + random(2)})`);
  let labels = 0;

  function moves(from, depth) {
    const child = (to, start = from) => `__.${walk(start, to, depth - 1)}`;
    const anyChild = () => child(one('vertex', 'number', from));
    const nested = (choices) => (depth > 0 ? choices : []);
    const sortKey = from === 'vertex' || from === 'edge' ? 'T.id,' : '';
    const same = [
      () => 'dedup()',
      () => `order().by(${sortKey}${direction()}).${range()}`,
      () => 'barrier()',
      () => 'fold().unfold()',
      ...nested([
        () => `${one('where', 'filter', 'not')}(${anyChild()})`,
        () => `${one('and', 'or')}(${anyChild()},${anyChild()})`,
        () => wrapped(one('local', 'flatMap', 'optional'), child(from)),
        () => `${one('union', 'coalesce')}(${child(from)},${child(from)})`,
        () => `choose(${anyChild()},${child(from)},${child(from)})`,
        () => `choose(${anyChild()}.count()).option(0L,${child(from)}).option(gt(1),${child(from)})`,
        () => remembered(anyChild),
      ]),
    ];
    const hop = () => `${one('out', 'in', 'both')}(${label()})`;
    const counted = [
      () => 'count()',
      ...nested([() => `map(${anyChild()}.count())`, () => `map(${anyChild()}.fold()).count(local)`]),
    ];
    const table = {
      vertex: {
        vertex: [
          ...same,
          hop,
          hop,
          hop,
          () => `has('${one('age', 'score')}',${numberTest()})`,
          () => `has('name',${textTest()})`,
          () => `${one('has', 'hasNot')}('${one('age', 'score')}')`,
          () => `hasLabel('${one('person', 'city')}')`,
          // TinkerGraph gives a vertex twice if hasId() names it twice.
          () => `hasId(${1 + random(4)},${5 + random(5)})`,
          () => `order().by('${one('age', 'name', 'score')}',${direction()}).by(T.id).${range()}`,
          () =>
            `repeat(${hop()}${one('', '.dedup()', ".has('age')", '.order().by(T.id).limit(3)')}).times(${1 + random(2)})${one('', '.emit()')}`,
          () => `${one('emit().', '', "emit(hasLabel('city')).")}until(loops().is(${random(3)})).repeat(${hop()})`,
          () => `repeat(${hop()}).until(__.or(has('age',${numberTest()}),loops().is(2)))`,
          () =>
            `identity().as('y${++labels}').${hop()}.where(${one('eq', 'neq', 'gt', 'lte')}('y${labels}')).by('${one('age', 'name')}')`,
          () => `identity().as('y${++labels}').${hop()}.where(__.${hop()}.as('y${labels}'))`,
        ],
        edge: [() => `${one('outE', 'inE', 'bothE')}(${label()})`],
        number: [
          ...counted,
          () => "values('age')",
          () => "values('age')",
          () => 'id()',
          () => "coalesce(values('age'),constant(-1))",
        ],
        text: [() => "values('name')", () => 'label()', () => "format('%{name}/%{age}')", () => 'properties().key()'],
      },
      edge: {
        edge: [...same, () => `has('weight',${numberTest()})`, () => `hasLabel('${one('knows', 'likes')}')`],
        vertex: [() => `${one('inV', 'outV', 'bothV')}()`],
        number: [...counted, () => 'id()'],
        text: [() => 'label()', () => "values('weight').asString()"],
      },
      number: {
        number: [...same, ...counted, () => `is(${numberTest()})`, () => `${one('sum', 'min', 'max')}()`].map(
          // Mixed types tie in order(), and then any of the equal values may come first.
          (move) => () => `${move()}.asNumber(GType.LONG)`,
        ),
        text: [() => 'asString()', () => "math('_ * 2 - 1').asString()", () => 'mean().asString()'],
        vertex: [() => `V(${1 + random(VERTICES)})`],
      },
      text: {
        text: [
          ...same,
          () => `is(${textTest()})`,
          () =>
            one(
              'toUpper()',
              'reverse()',
              'trim()',
              "concat('!')",
              "replace('d','dd')",
              "split('d').unfold()",
              "concat('abc').substring(1,-1)",
            ),
        ],
        number: [...counted, () => 'length()'],
        vertex: [() => `V(${1 + random(VERTICES)})`],
      },
    };
    return table[from];
  }

  function remembered(child) {
    const name = `x${++labels}`;
    return `identity().as('${name}').flatMap(${child()}).select('${name}')`;
  }

  function walk(from, to, depth, length = 1 + random(2)) {
    const steps = [];
    let kind = from;
    for (let i = 0; i < length || kind !== to; i++) {
      const table = moves(kind, depth);
      const next = i >= length - 1 ? (table[to] ? to : 'vertex') : one(kind, kind, 'vertex', ...Object.keys(table));
      steps.push(one(...table[next])());
      kind = next;
    }
    return steps.join('.');
  }

  const [start, from] = one(
    ['V()', 'vertex'],
    ['V()', 'vertex'],
    ['V(1,2,2,99)', 'vertex'],
    ['V(3)', 'vertex'],
    ['E()', 'edge'],
  );
  const to = one('vertex', 'vertex', 'edge', 'number', 'text');
  const reduced = () => `__.${walk(to, 'number', 0)}.${one('count()', 'sum()', 'max()', 'order().fold()')}`;
  const endings = [
    () => 'identity()',
    () => 'count()',
    () => 'groupCount()',
    () => 'order().fold()',
    () => `project('a','b').by().by(${reduced()})`,
    () => `group().by(${reduced()}).by(count())`,
    () => "groupCount('m').cap('m')",
    () => "aggregate('s').cap('s').unfold()",
    ...(to !== 'vertex'
      ? []
      : [
          () => one('valueMap()', 'elementMap()', "valueMap(true,'age')", "values('score')", "groupCount().by('age')"),
          () => "group().by(T.label).by(values('age').order().fold())",
          () => "match(__.as('a').out().as('b'),__.as('b').both('knows').as('c'),where('a',neq('c')))",
          () =>
            `as('p').${one('out()', 'bothE().otherV()')}.both().${one('simplePath', 'cyclicPath')}().from('p').path().from('p')${one('', '.by(T.id)')}`,
          () => "sack(assign).by('age').out().sack(sum).by('age').sack()",
        ]),
  ];
  return `g.${start}.${walk(from, to, 2, 1 + random(3))}.${one(...endings)()}`;
}
