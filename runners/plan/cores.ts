import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** How many cores this process may use. Node 20 counts those that it may run on, and ignores a container's quota. */
export function usableCores(root = '/'): number {
  const read = (...names: string[]): string => {
    try {
      return fs.readFileSync(path.join(root, ...names), 'utf8');
    } catch {
      return '';
    }
  };
  let cores = os.availableParallelism();
  // A line is `0::GROUP` for version 2 of control groups, and `N:cpu,cpuacct:GROUP` for version 1.
  for (const [, controllers, group] of read('proc/self/cgroup').matchAll(/^\d+:(|(?:.*,)?cpu(?:,[^:]*)?):(\/.*)$/gm)) {
    // A quota may be set on any group above, and a container may see its own group as the top.
    for (let folder = group, last; folder !== last; [last, folder] = [folder, path.posix.dirname(folder)]) {
      const file = (name: string): string => read('sys/fs/cgroup', controllers, folder, name);
      const [quota, period] = controllers
        ? [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')]
        : file('cpu.max').split(' ');
      if (Number(quota) > 0 && Number(period) > 0) cores = Math.min(cores, Math.ceil(Number(quota) / Number(period)));
    }
  }
  return cores;
}
