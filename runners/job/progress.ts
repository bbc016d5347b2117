/** What `onProgress` is given. */
import type { Progress } from '../../operators/core/engine.js';
import { PRIVATE_COUNTER } from '../../operators/core/graph.js';
import type { Executor } from '../task/executor.js';

/** The figures that a job keeps itself. */
export type StageProgress = Pick<Progress, 'stage' | 'tasksDone' | 'tasks' | 'bytes' | 'bytesRead' | 'rows'>;

/** The share of a stage's bytes that tasks count. */
const ALL_BUT_HEADERS = 0.995;

/** `counted` has the counters of the stages that have ended. */
export function progressOf(
  stage: StageProgress,
  started: number,
  counted: ReadonlyMap<string, number>,
  { streamTasks = [] }: Executor,
): Progress {
  const { bytes, bytesRead, rows } = stage;
  // A task may go on long after it has read its input, so a stage that has read it all gets no estimate.
  const canTell = bytesRead > 0 && bytesRead < ALL_BUT_HEADERS * bytes;
  const counters = new Map(counted);
  for (const [name, amount] of streamTasks.flatMap((task) => [...task.counters()]))
    if (!name.startsWith(PRIVATE_COUNTER)) counters.set(name, (counters.get(name) ?? 0) + amount);
  const windows = streamTasks.flatMap((task) => task.windows.map((figures) => figures()));
  const watermark = Math.min(...windows.map((each) => each.watermark));
  return {
    ...stage,
    bytesRead: Math.round(bytesRead),
    secondsLeft: canTell ? ((performance.now() - started) / 1000) * (bytes / bytesRead - 1) : undefined,
    recordsIn: streamTasks.reduce((sum, task) => sum + task.recordsIn(), 0),
    recordsOut: rows,
    watermark: Number.isFinite(watermark) ? watermark : undefined,
    openWindows: windows.reduce((sum, each) => sum + each.openWindows, 0),
    counters: Object.fromEntries(counters),
  };
}
