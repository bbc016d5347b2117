// @ts-check
/** `npm run s3:setup`: installs two S3 servers into `.venv`, for the tests: moto from PyPI, and SeaweedFS from conda-forge. */
import { installFromConda, installPython, venv } from './venv.js';

installPython('moto[s3]', 'flask', 'flask-cors');
installFromConda(`${venv}/seaweedfs`, 'weed', 'seaweedfs');
