import { inspect } from 'node:util';
import { BasketflowError } from './error-types.js';

export * from './error-types.js';

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && Array.isArray(error.errors) && error.errors.length > 0) {
    const more = error.errors.length > 3 ? `; and ${error.errors.length - 3} more` : '';
    const inner = error.errors.slice(0, 3).map((each) => (each instanceof Error ? each.message : messageOf(each)));
    return `${error.message || 'several errors'} (${inner.join('; ')}${more})`;
  }
  if (error instanceof Error) return error.message;
  return typeof error === 'string' ? error : inspect(error, { breakLength: Infinity });
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'no such file or folder. Check the path',
  ENOTDIR: 'part of the path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission denied. Check its permissions, or choose another path',
  EPERM: 'permission denied. Check its permissions, or choose another path',
  EROFS: 'the file system is read-only. Choose another path',
  ENOSPC: 'the disk is full. Free some space, or choose another disk',
  EDQUOT: 'the disk quota is used up. Free some space, or choose another disk',
  EFBIG: 'the file size limit is reached. Raise it (ulimit -f), or choose another disk',
  EMFILE: 'too many files are open. Raise the limit (ulimit -n)',
};

/** Puts a system error in words. `doing` completes "cannot …". */
export function fileError(doing: string, cause: unknown): BasketflowError {
  if (cause instanceof BasketflowError) return cause;
  return new BasketflowError(`cannot ${doing}: ${FILE_FAULTS[codeOf(cause) ?? ''] ?? messageOf(cause)}.`, { cause });
}

/** Runs a file operation, and puts its failure in words. */
export function attempt<T>(doing: string, operation: () => T): T {
  try {
    return operation();
  } catch (cause) {
    throw fileError(doing, cause);
  }
}

export function megabytes(bytes: number): string {
  return `${Math.ceil(bytes / 2 ** 20)}MB`;
}
