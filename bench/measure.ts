/** Runs one program, and measures its whole tree of processes. */
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';

export interface Measured {
  /** Infinity when it ran out of time. */
  readonly seconds: number;
  readonly megabytes: number;
  readonly stdout: string;
  /** The seconds that a peer says it spent mining, apart from reading and converting. */
  readonly mining?: number;
}

const POLL_MILLISECONDS = 50;

/** A program that prints "seconds: N" has timed the part that counts itself. */
export function measure(
  [program, ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
  limit: number,
): Promise<Measured> {
  const started = performance.now();
  const child = spawn(program, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let [stdout, stderr, megabytes, late] = ['', '', 0, false];
  child.stdout.on('data', (text) => (stdout += String(text)));
  child.stderr.on('data', (text) => (stderr = (stderr + String(text)).slice(-2000)));
  const kill = (): boolean => process.kill(-(child.pid as number), 'SIGKILL');
  const watch = setInterval(() => (megabytes = Math.max(megabytes, residentOf(String(child.pid)))), POLL_MILLISECONDS);
  const timer = setTimeout(() => (late = kill()), 1000 * limit);
  process.on('exit', kill);
  return new Promise<Measured>((resolve, reject) => {
    child.on('error', reject).on('close', (status) => {
      const [own, text] = /^seconds: (.+)\n/m.exec(stdout) ?? [''];
      const seconds = late ? Infinity : own ? Number(text) : (performance.now() - started) / 1000;
      const mining = Number(/^mining: (.+)$/m.exec(stderr)?.[1]) || undefined;
      if (status === 0 || late) resolve({ seconds, megabytes, mining, stdout: stdout.replace(own, '').trim() });
      else reject(new Error(`${[program, ...args].join(' ')} failed:\n${stderr}`));
    });
  }).finally(() => (clearInterval(watch), clearTimeout(timer), process.off('exit', kill)));
}

/** Returns a function that gives the share of the cores' time since then that a virtual machine's host has kept back. */
export function watchSteal(): () => number {
  // In hundredths of a second, summed over the cores. Only Linux tells.
  const stolen = (): number =>
    fs.existsSync('/proc/stat') ? Number(fs.readFileSync('/proc/stat', 'utf8').split(/ +/)[8]) : 0;
  const [before, started] = [stolen(), performance.now()];
  return () => (10 * (stolen() - before)) / os.cpus().length / (performance.now() - started);
}

/** In megabytes. It needs Linux's /proc, and is 0 elsewhere. */
function residentOf(pid: string): number {
  try {
    const own = Number(fs.readFileSync(`/proc/${pid}/statm`, 'utf8').split(' ')[1]) / 256;
    const children = fs
      .readdirSync(`/proc/${pid}/task`)
      .map((task) => fs.readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8'));
    return (children.join(' ').match(/\d+/g) ?? []).reduce((sum, child) => sum + residentOf(child), own);
  } catch {
    return 0;
  }
}
