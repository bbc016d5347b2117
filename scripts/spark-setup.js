// @ts-check
/** `npm run spark:setup`: installs PySpark, which holds all of Spark. Arguments are further packages. */
import { installPython } from './venv.js';

installPython(...process.argv.slice(2));
process.stderr.write('Spark is ready. Try: npm run rules -- data/baskets.csv --runner spark\n');
