import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasShared, sharedPath } from '../support/stores.js';

// Features that tallgraph does not claim: see docs/gremlin.md.
const EXCLUDED_TAGS = [
  '@MultiProperties',
  '@MetaProperties',
  '@GraphComputerOnly',
  '@UserSuppliedVertexPropertyIds',
  '@AllowNullPropertyValues',
  '@WithVertexProgramStrategy',
  '@WithVertexProgramRestrictionStrategy',
];

function parseFeature(text, feature) {
  const scenarios = [];
  let featureTags = [];
  let tags = [];
  const lines = text.split(/\r?\n/);
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at].trim();
    const step = scenarios.at(-1)?.steps.at(-1);
    if (line.startsWith('@')) tags.push(...line.split(/\s+/));
    else if (line.startsWith('Feature:')) [featureTags, tags] = [tags, []];
    else if (line.startsWith('Scenario:')) {
      scenarios.push({ feature, name: line.slice(9).trim(), tags: [...featureTags, ...tags], steps: [] });
      tags = [];
    } else if (/^(Given|And|When|Then) /.test(line)) {
      scenarios.at(-1).steps.push({ text: line.replace(/^\w+ /, ''), block: '', rows: [] });
    } else if (line === '"""') {
      const indent = lines[at].indexOf('"');
      const end = lines.findIndex((each, i) => i > at && each.trim() === '"""');
      const unindented = (each) => each.slice(Math.min(indent, each.length - each.trimStart().length));
      step.block = lines
        .slice(at + 1, end)
        .map(unindented)
        .join('\n');
      at = end;
    } else if (line.startsWith('|'))
      step.rows.push(
        line
          .slice(1, -1)
          .replaceAll('\\\\', '\\')
          .replace(/^[ \t]+|[ \t]+$/g, ''),
      );
  }
  return scenarios;
}

/** TinkerPop's conformance scenarios that apply. `graph` names the data set; those on `empty` may write. */
export function readScenarios() {
  if (!hasShared) return [];
  const root = sharedPath('data', 'tinkerpop', 'features');
  return readdirSync(root, { recursive: true })
    .filter((file) => file.endsWith('.feature'))
    .sort()
    .flatMap((file) => parseFeature(readFileSync(join(root, file), 'utf8'), file.replace('.feature', '')))
    .filter(
      ({ tags, steps }) => !tags.some((tag) => EXCLUDED_TAGS.includes(tag)) && steps[0].text !== 'an unsupported test',
    )
    .map((scenario) => ({ ...scenario, graph: /^the (\w+) graph/.exec(scenario.steps[0].text)[1] }));
}

/** The scenarios that the manual lists as unable to pass. They are run all the same, and must still fail. */
export function documentedFailures() {
  const manual = readFileSync(new URL('../../docs/gremlin.md', import.meta.url), 'utf8');
  return new Set(Array.from(manual.matchAll(/`(g_\w+)`/g), ([, name]) => name));
}
