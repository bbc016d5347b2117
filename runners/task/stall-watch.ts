/** Finds a step that waits for a promise which never settles. Without it the job would hang, or end with no word. */
import type { GraphNode } from '../../operators/core/graph.js';
import { blame, placeIn } from './blame.js';

/** A timer that does not keep the process alive may still settle the promise. */
export const GRACE_MILLISECONDS = 1000;
const LOOK_MILLISECONDS = 10_000;
/** One look may come late, after a long computation. Several in a row show a wait. */
const QUIET_LOOKS = 3;

interface Watched {
  /** The step that is being waited for, unless that is the task's input. */
  waitingFor(): GraphNode | undefined;
  /** It grows while the task gets on. */
  progress(): number;
  fail(error: Error): void;
  warn(text: string): void;
}

const checks = new Set<() => void>();
const checkAll = (): void => checks.forEach((check) => check());

/** With nothing left for the process to do, the promise cannot settle. While something else runs, it only may not. */
export function watchForStalls(task: Watched, until: AbortSignal): void {
  let verdict: NodeJS.Timeout | undefined;
  const check = (): void => {
    const [node, before] = [task.waitingFor(), task.progress()];
    if (!node) return;
    const fault = 'its function returned a promise that never settles. Resolve or reject it on every path';
    verdict = setTimeout(() => task.progress() === before && task.fail(blame(fault, node)), GRACE_MILLISECONDS);
  };
  let [seen, quiet] = [-1, 0];
  const timer = setInterval(() => {
    const node = task.waitingFor();
    [seen, quiet] = [task.progress(), node && task.progress() === seen ? quiet + 1 : 0];
    if (!node || quiet !== QUIET_LOOKS) return;
    const place = placeIn(node.site);
    const seconds = (QUIET_LOOKS * LOOK_MILLISECONDS) / 1000;
    task.warn(
      `step "${node.name}"${place ? ` at ${place}` : ''} has waited over ${seconds} s for a promise. If it never settles, the job will not end.`,
    );
  }, LOOK_MILLISECONDS).unref();
  if (checks.add(check).size === 1) process.on('beforeExit', checkAll);
  until.addEventListener('abort', () => {
    clearInterval(timer);
    clearTimeout(verdict);
    checks.delete(check);
    if (checks.size === 0) process.off('beforeExit', checkAll);
  });
}
