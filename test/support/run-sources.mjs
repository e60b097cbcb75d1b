// Lets child processes and worker threads run the TypeScript sources: `node --import <this file>`.
import { register } from 'node:module';
import { register as registerTsx } from 'tsx/esm/api';

registerTsx();
register('./source-resolver.mjs', import.meta.url);
