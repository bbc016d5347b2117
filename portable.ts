/** `basketflow/portable`: a model and its HTTP routes for a browser, an edge worker or a bundle. It imports nothing of Node. */
export * from './serving/model/types.js';
export { parseModel } from './serving/model/parse.js';
export { handler, type HandlerOptions } from './serving/http/handler.js';
