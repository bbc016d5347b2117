import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** What else each may import. */
const MAY_IMPORT = {
  operators: [],
  mining: [],
  runners: ['operators'],
  baskets: ['operators', 'mining'],
  pipelines: ['operators/index.js', 'mining', 'baskets'],
  serving: ['operators', 'mining', 'baskets', 'pipelines'],
  cli: ['operators', 'mining', 'runners', 'baskets', 'pipelines', 'serving'],
};

/** AssemblyScript, and code that is meant not to compile. */
const UNTYPED = ['*/kernels/*.ts', 'test/**/*.ts'];

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const barred = [...Object.keys(MAY_IMPORT), 'bench', 'test'].filter((other) => other !== folder);
  // A selector's pattern cannot hold a slash, so it is written by its code.
  const open = allowed.map((name) => `(?!${name}(/|$))`).join('');
  const regex = `^([.][.]/)+${open}((${barred.join('|')})/|(index|library|model|portable)[.]js$)`.replaceAll(
    '/',
    '\\x2f',
  );
  const message = `${folder}/ may import only: ${allowed.join(', ') || 'its own files'}.`;
  return {
    files: [`${folder}/**/*.ts`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': ['error', { selector: `ImportExpression[source.value=/${regex}/]`, message }],
    },
  };
});

export default typescript.config(
  { ignores: ['dist', '.venv', '.mysql'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  { files: UNTYPED, extends: [typescript.configs.recommended] },
  // AssemblyScript has 64-bit literals.
  { files: ['*/kernels/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
  {
    files: ['**/*.ts'],
    ignores: UNTYPED,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: { project: ['tsconfig.json', 'scripts/tsconfig.json', 'serving/report/page/tsconfig.json'] },
    },
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
      // A step must be an async generator, even one that never waits.
      '@typescript-eslint/require-await': 'off',
    },
  },
  ...layers,
);
