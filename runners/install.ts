/** Importing this module is what makes actions work. The runners themselves are loaded by the first job. */
import { installEngine } from '../operators/core/engine.js';
import { explain } from './plan/explain.js';

installEngine({
  explain,
  async connect(options) {
    if (options.runner !== 'spark') return () => undefined;
    return (await (await import('./spark/application.js')).Application.acquire(options)).release;
  },
  async *run(work, options) {
    yield* (await import('./start-job.js')).run(work, options);
  },
});
