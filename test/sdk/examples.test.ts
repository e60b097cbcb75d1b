import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const OUTPUTS = {
  'quick-start': [
    'From Alder, ferries go to Brack, Cormorant, Eider.',
    'More than 2,000 people live on Alder, Eider, Cormorant.',
    'The quickest way to Fathom takes 90 minutes: Alder > Brack > Drift > Eider > Fathom.',
    'The busiest harbour is on Eider.',
  ],
  'social-feed': [
    '@otter: Lost my favourite stone. (0 likes)',
    '@moth: Found a café with a very good lamp. (2 likes)',
    '-- more --',
    '@otter: The river is high today. (0 likes)',
    '-- end --',
    'Search for "CAFE lamp": Found a café with a very good lamp.',
  ],
  'access-control': [
    '5 people race for the 2 seats in finance: 2 get one.',
    '  may read /: 2, write /: 0, write /ledgers: 2',
    'Both try to leave at once: 1 may.',
    '  may read /: 1, write /: 0, write /ledgers: 1',
  ],
  recommendations: [
    'For reader1: Night Trams (4), A Year of Moss (1)',
    'For reader4: Night Trams (1), Salt Roads (1)',
    'reader1 likes Night Trams. The write reaches the hot graph, and so the workers.',
    'For reader1: A Year of Moss (2)',
    'For reader4: Night Trams (1), Salt Roads (1)',
  ],
};

test.each(Object.keys(OUTPUTS))('%s', (name) => {
  const program = fileURLToPath(new URL(`../../examples/${name}.ts`, import.meta.url));
  const run = spawnSync(process.execPath, [...process.execArgv, program], { encoding: 'utf8', timeout: 100_000 });
  expect(run).toMatchObject({ status: 0, stderr: '', stdout: `${OUTPUTS[name].join('\n')}\n` });
});
