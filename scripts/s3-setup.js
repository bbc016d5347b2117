// @ts-check
/** `npm run s3:setup`: installs two S3 servers into `.venv`, for the tests: moto from PyPI, and SeaweedFS from conda-forge. */
import fs from 'node:fs';
import { installPython, run, venv } from './venv.js';

installPython('moto[s3]', 'flask', 'flask-cors');
const folder = `${venv}/seaweedfs`;
if (!fs.existsSync(`${folder}/bin/weed`))
  run(
    'Install micromamba, and try again.',
    'micromamba',
    'create',
    '-yq',
    '-p',
    folder,
    '-c',
    'conda-forge',
    'seaweedfs',
  );
