import { conformance } from '../support/conformance.js';

describe('operators on direct', () => conformance({ runner: 'direct' }));
describe('operators on direct, with every table spilling', () =>
  conformance({ runner: 'direct', taskMemory: 600, partitions: 2 }));
