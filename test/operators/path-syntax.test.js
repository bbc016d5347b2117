import path from 'node:path';
import { expect } from 'chai';
import { endsInSeparator, isUrl, patternIn, segmentsOf, within } from '../../operators/io/path-syntax.js';

const { posix, win32 } = path;
const nothingExists = () => false;

describe('paths as Windows users type them', () => {
  it('takes no drive for a URL', () => {
    const texts = ['C:\\data\\a.csv', 'c:/data', 'C://data', '\\\\server\\share', 'hdfs://host/a', 's3a://bucket/a'];
    expect(texts.filter(isUrl)).to.eql(['hdfs://host/a', 's3a://bucket/a']);
  });

  it('takes no backslash for a pattern', () => {
    for (const text of [
      'C:\\Program Files (x86)\\a.csv',
      '.\\a.csv',
      '\\\\server\\share\\a.csv',
      '\\\\?\\C:\\data\\a.csv',
    ])
      expect(patternIn(text, nothingExists, win32), text).to.equal(undefined);
  });

  it('finds the pattern behind the folders', () => {
    expect(patternIn('C:\\data (old)\\2025-*\\*.csv', nothingExists, win32)).to.eql({
      folder: 'C:\\data (old)',
      glob: '2025-*/*.csv',
    });
    expect(patternIn('C:\\*.csv', nothingExists, win32)).to.eql({ folder: 'C:\\', glob: '*.csv' });
    expect(patternIn('*.csv', nothingExists, win32)).to.eql({ folder: '.', glob: '*.csv' });
    const exists = (folder) => folder === 'D:\\[2025]';
    expect(patternIn('D:\\[2025]\\*.csv', exists, win32)).to.eql({ folder: 'D:\\[2025]', glob: '*.csv' });
  });

  it('separates at a backslash on Windows only', () => {
    expect(segmentsOf('lake\\store=A/part.csv', win32)).to.eql(['lake', 'store=A', 'part.csv']);
    expect(segmentsOf('lake\\store=A/part.csv', posix)).to.eql(['lake\\store=A', 'part.csv']);
    expect([win32, posix].map((system) => endsInSeparator('out\\', system))).to.eql([true, false]);
  });

  it('joins paths and URLs each in their own way', () => {
    expect(within('C:\\in', 'D.dat', win32)).to.equal('C:\\in\\D.dat');
    expect(within('hdfs://host/in/', 'D.dat', win32)).to.equal('hdfs://host/in/D.dat');
  });
});
