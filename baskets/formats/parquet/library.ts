/** hyparquet, loaded when first needed. Its modules are taken one by one, to read less than a row group at a time. */
import type * as Main from 'hyparquet';
import type * as Assemble from 'hyparquet/src/assemble.js';
import type * as Column from 'hyparquet/src/column.js';
import type * as Convert from 'hyparquet/src/convert.js';
import type * as DataPage from 'hyparquet/src/datapage.js';
import type * as Plain from 'hyparquet/src/plain.js';
import type * as Schema from 'hyparquet/src/schema.js';

export type Library = typeof Main &
  typeof Assemble &
  typeof Column &
  typeof Convert &
  typeof DataPage &
  typeof Plain &
  typeof Schema & { compressors: Main.Compressors };
export type Decoder = Parameters<Library['convert']>[1] & { readonly isUntyped?: boolean };
export type PageHeader = ReturnType<Library['parquetHeader']>;

let library: Promise<Library> | undefined;

export function loadLibrary(): Promise<Library> {
  return (library ??= Promise.all([
    import('hyparquet'),
    import('hyparquet/src/assemble.js'),
    import('hyparquet/src/column.js'),
    import('hyparquet/src/convert.js'),
    import('hyparquet/src/datapage.js'),
    import('hyparquet/src/plain.js'),
    import('hyparquet/src/schema.js'),
    import('hyparquet-compressors'),
  ]).then((modules) => Object.assign({}, ...modules) as Library));
}
