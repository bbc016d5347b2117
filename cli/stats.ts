import type { JobStats } from '../operators/core/engine.js';
import { columns, sizeText } from './terminal.js';

/** The text of `--stats`. */
export function describeStats({ stages, counters, workers }: JobStats): string {
  const table = columns([
    ['stage', 'tasks', 'retries', 'time', 'records in', 'records out', 'shuffled', 'spilled', 'skew'],
    ...stages.map((stage, index) => [
      ...[index + 1, stage.tasks, stage.retries].map(String),
      `${stage.seconds.toFixed(3)} s`,
      ...[stage.recordsIn, stage.recordsOut].map(String),
      ...[stage.shuffledBytes, stage.spilledBytes].map(sizeText),
      stage.skew.toFixed(2),
    ]),
  ]);
  const lines = table.split('\n').map((line, index) => `${line}  ${stages[index - 1]?.name ?? 'steps'}`);
  const figures = ['candidates', 'rows', 'frequent sets'];
  const levels: string[][] = [];
  for (let level = 1; `level ${level} candidates` in counters; level++) {
    levels.push([String(level), ...figures.map((figure) => String(counters[`level ${level} ${figure}`] ?? 0))]);
  }
  const others = Object.entries(counters).filter(([name]) => levels.length === 0 || !/^level \d+ /.test(name));
  return [
    ...lines,
    ...(levels.length > 0 ? [columns([['level', ...figures], ...levels])] : []),
    ...others.map(([name, value]) => `${name}: ${value}`),
    `worker processes: ${workers}`,
  ].join('\n');
}
