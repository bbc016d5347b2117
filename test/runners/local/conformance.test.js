import { conformance } from '../../support/conformance.js';

describe('operators on local', () => conformance({ runner: 'local', workers: 2 }));
