/// <reference types="node" preserve="true" />
/** `basketflow/model`: all that an application needs to answer from a saved model. It loads no part of the engine. */
export * from './serving/model/types.js';
export { loadModel } from './serving/model/load.js';
