// @ts-check
/** The clone's `.venv`, where the Spark runner finds PySpark. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

export const venv = fileURLToPath(new URL('../.venv', import.meta.url));

/**
 * @param {string} remedy
 * @param {string} command
 * @param {string[]} args
 */
export function run(remedy, command, ...args) {
  if (spawnSync(command, args, { stdio: ['ignore', 2, 2] }).status === 0) return;
  process.stderr.write(`basketflow: "${command} ${args.join(' ')}" failed. ${remedy}\n`);
  process.exit(1);
}

/** @param {string[]} packages Those beside PySpark. */
export function installPython(...packages) {
  const java = process.env.JAVA_HOME ? `${process.env.JAVA_HOME}/bin/java` : 'java';
  run('Install Java 17 or later.', java, '-version');
  if (!fs.existsSync(`${venv}/bin/pip`))
    run('Install Python 3.10 or later, with its venv module.', 'python3', '-m', 'venv', venv);
  const quietly = ['--quiet', '--disable-pip-version-check'];
  run('Mend the fault above, and try again.', `${venv}/bin/pip`, 'install', ...quietly, 'pyspark>=4,<5', ...packages);
}

/**
 * @param {string} folder
 * @param {string} program Its presence shows that the packages are installed.
 * @param {string[]} packages
 */
export function installFromConda(folder, program, ...packages) {
  const args = ['create', '-yq', '-p', folder, '-c', 'conda-forge', ...packages];
  if (!fs.existsSync(`${folder}/bin/${program}`)) run('Install micromamba, and try again.', 'micromamba', ...args);
}
