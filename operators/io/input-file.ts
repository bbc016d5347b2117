/** A file that a job reads, as plain data that can travel with a task. */
import { BasketflowError } from '../core/errors.js';

export interface InputFile {
  /** The columns of the table that it is part of, where a log gives them. */
  readonly columns?: readonly string[];
  /** As the user wrote it, for messages. */
  readonly name: string;
  readonly path: string;
  /** Set for a file on S3 or the web, which Node fetches itself. It may hold a secret, so no message shows it. */
  readonly url?: string;
  /** Set for a stream whose length is known. */
  readonly ends?: boolean;
  /** A `stream` is standard input, a pipe, a device or a database server. Only a `plain` file can be split. */
  readonly kind: 'plain' | 'gzip' | 'zip' | 'stream';
  readonly size: number;
  /** Differs once the file has been written to or replaced. */
  readonly version: string;
  /** Of the kind `zip`, where it lies in the archive, which `path`, `size` and `version` describe. */
  readonly entry?: ZipEntry;
}

export interface ZipEntry {
  readonly start: number;
  readonly storedBytes: number;
  readonly isDeflated: boolean;
  /** Of the inflated bytes. */
  readonly bytes: number;
  readonly checksum: number;
}

/** The lines of a file that start in `[start, end)`. */
export interface FileRange {
  readonly file: InputFile;
  readonly start: number;
  readonly end: number;
  /** For a table of Spark's catalog, the partition that Spark puts in the file's place. */
  readonly scan?: { readonly name: string; readonly partition: number };
}

export function changed({ name }: InputFile): BasketflowError {
  return new BasketflowError(
    `${name} changed while the job was reading it. Run the job again when the file is complete, or on a copy.`,
  );
}
