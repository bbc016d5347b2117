import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { isOption } from '../../operators/core/option-names.ts';
import { start } from '../support/command.js';
import { root } from '../support/files.js';

describe('the types', () => {
  it('accept right pipelines and reject wrong ones', async () => {
    const flags =
      '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node test/fixtures/wrong-types.ts'.split(
        ' ',
      );
    expect(await start(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { cwd: root }).done).to.include(
      { stdout: '', status: 0 },
    );
  });

  it('have no option that would be called unknown', () => {
    const index = path.join(root, 'dist/types/index.d.ts');
    const program = ts.createProgram([index], { strict: true, module: ts.ModuleKind.NodeNext, skipLibCheck: true });
    const checker = program.getTypeChecker();
    const names = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(index)))
      .filter(({ name }) => name.endsWith('Options'))
      .flatMap((symbol) => checker.getDeclaredTypeOfSymbol(symbol).getProperties())
      .map(({ name }) => name);
    expect(names).to.include.members(['minSupport', 'basketColumn', 'tempDir', 'exclude']);
    expect(names.filter((name) => !isOption(name))).to.eql([]);
  });

  it('hold no any', () => {
    const folder = path.join(root, 'dist/types');
    const files = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.d.ts'));
    expect(files).to.include('index.d.ts');
    expect(
      files.filter((name) =>
        /\bany\b/.test(fs.readFileSync(path.join(folder, name), 'utf8').replace(/\/\*[^]*?\*\/|".*?"/g, '')),
      ),
    ).to.eql([]);
  });
});
