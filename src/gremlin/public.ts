export { GremlinSyntaxError } from './syntax-error.js';
