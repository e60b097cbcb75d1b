export type { GremlinServer, ServeOptions, ServerLimits } from './options.js';
export { serve } from './serve.js';
