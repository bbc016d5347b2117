/** A clock that moves only when a test says so, and a stream that the test writes to. */
import { PassThrough } from 'node:stream';
import { mock } from 'node:test';
import * as flow from 'basketflow';

const realTimeout = setTimeout;

/** Lets a job do all that it can without the clock. */
export async function settle() {
  for (let turn = 0; turn < 12; turn++) await new Promise((done) => realTimeout(done, 1));
}

/** For the tests of a suite. The clock starts at `now`. */
export function useClock(now = 0) {
  // The first job loads the runner, which takes longer than `settle` waits.
  before(() => flow.range(0, 1).count());
  beforeEach(() => mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'Date'], now }));
  afterEach(() => mock.timers.reset());
}

export async function advance(milliseconds) {
  await settle();
  mock.timers.tick(milliseconds);
  await settle();
}

/** Runs an operator on an open stream. `take` gives the results since it was last called. */
export function live(operator, options = {}) {
  const [source, results] = [new PassThrough({ objectMode: true }), []];
  const done = flow
    .fromIterable(source)
    .apply(operator)
    .apply(flow.writeTo((batch) => results.push(...batch)))
    .run({ onNotice() {}, ...options });
  return {
    source,
    done,
    take: () => results.splice(0),
    send: (...records) => (records.forEach((record) => source.write(record)), settle()),
    end: () => (source.end(), done.then(() => results.splice(0))),
  };
}
