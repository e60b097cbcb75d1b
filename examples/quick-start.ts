// A first graph: the ferries between some made-up islands.
// It runs in memory. Give a folder, hbase://host:2181/name or bigtable://project/instance/name to keep it.
import { defineSchema, openGraph, P, t } from 'tallgraph';

const schema = defineSchema({
  vertices: {
    island: { properties: { name: t.string(), people: t.int().index('range') }, primaryKey: ['name'] },
  },
  edges: { ferry: { from: 'island', to: 'island', properties: { minutes: t.int() } } },
});

const PEOPLE = { Alder: 5200, Brack: 830, Cormorant: 2100, Drift: 45, Eider: 3900, Fathom: 310 };
const FERRIES = [
  ['Alder', 'Brack', 20],
  ['Alder', 'Cormorant', 35],
  ['Alder', 'Eider', 140],
  ['Brack', 'Drift', 15],
  ['Cormorant', 'Eider', 50],
  ['Drift', 'Eider', 30],
  ['Eider', 'Fathom', 25],
] as const;

const graph = await openGraph(process.argv[2] ?? 'memory:', { schema });

// A primary key gives the same id each time, so running this again adds nothing.
const islands = Object.entries(PEOPLE).map(([name, people]) => ({
  label: 'island' as const,
  properties: { name, people },
}));
await graph.addVertices(islands, { onConflict: 'skip' });
const island = (name: string): string => graph.idOf('island', { name });
await graph.addEdges(
  FERRIES.map(([from, to, minutes]) => ({
    label: 'ferry',
    from: island(from),
    to: island(to),
    properties: { minutes },
  })),
  { ifAbsent: true },
);

const direct = await graph.V(island('Alder')).out('ferry').values('name').order().toList();
console.log(`From Alder, ferries go to ${direct.join(', ')}.`);

const large = await graph.V().has('island', 'people', P.gt(2000)).order().by('people', 'desc').values('name').toList();
console.log(`More than 2,000 people live on ${large.join(', ')}.`);

const trip = await graph.shortestPath(island('Alder'), island('Fathom'), { weight: 'minutes' });
const stops = trip?.vertices.map((stop) => stop.properties.name) ?? [];
console.log(`The quickest way to Fathom takes ${trip?.distance} minutes: ${stops.join(' > ')}.`);

const busiest = await graph.gremlin("g.V().order().by(bothE().count(), desc).values('name')").next();
console.log(`The busiest harbour is on ${busiest}.`);

await graph.close();
