/** Turns an error from inside a step into one that names the step and the user's line, and carries errors home. */
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { BasketflowError, messageOf, UsageError } from '../../operators/core/errors.js';
import type { GraphNode } from '../../operators/core/graph.js';
import { CannotTravel, travels } from '../../operators/core/weigh.js';
import { RunLost } from '../shuffle/block-file.js';
import { isOwnCode } from './own-code.js';

/** A function of the pipeline threw. `cause` is what it threw. */
export class StepError extends BasketflowError {
  override name = 'StepError';
}

export function blame(error: unknown, node: GraphNode): Error {
  if (error instanceof BasketflowError && !(error instanceof CannotTravel)) return error;
  const place = (!(error instanceof CannotTravel) && placeIn(error)) || placeIn(node.site);
  return new StepError(`step "${node.name}" failed${place ? ` at ${place}` : ''}: ${messageOf(error)}`, {
    cause: error,
  });
}

/** An error that no step caught, such as one thrown in a timer. */
export function escaped(cause: unknown): Error {
  if (cause instanceof BasketflowError) return cause;
  const place = placeIn(cause);
  return new StepError(`an error escaped in a worker${place ? ` at ${place}` : ''}: ${messageOf(cause)}`, { cause });
}

type Origin = (location: string, line: number, column: number) => [location: string, line: number];

/** Where a place in the running code came from. */
export let originOf: Origin = (location, line) => [location, line];

/** For a process that runs from a bundle. */
export function mapOrigins(origin: Origin): void {
  originOf = origin;
}

/** "FILE:LINE" of the first frame in the user's own code. */
export function placeIn(traced: unknown): string | undefined {
  const stack = (traced as { stack?: unknown } | null | undefined)?.stack;
  for (const frame of String(stack).matchAll(/^\s+at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/gm)) {
    const [location, line] = originOf(frame[1], Number(frame[2]), Number(frame[3]));
    const file = location.startsWith('file:') ? fileURLToPath(location) : location;
    if (!path.isAbsolute(file) || isOwnCode(pathToFileURL(file).href) || file.split(path.sep).includes('node_modules'))
      continue;
    const relative = path.relative(process.cwd(), file);
    return `${relative.startsWith('..') ? file : relative}:${line}`;
  }
  return undefined;
}

/** An error as plain data. Structured cloning would drop its class and its own fields, such as `code`. */
export type PackedError =
  | { readonly thrown: unknown }
  | {
      readonly name: string;
      readonly message: string;
      readonly stack?: string;
      readonly fields: object;
      readonly cause?: PackedError;
      readonly errors?: readonly PackedError[];
    };

export function packError(error: unknown, depth = 0): PackedError {
  if (!(error instanceof Error)) return { thrown: travels(error) ? error : messageOf(error) };
  const fields = Object.fromEntries(Object.entries(error).filter(([key, value]) => key !== 'cause' && travels(value)));
  const cause = 'cause' in error && depth < 8 ? packError(error.cause, depth + 1) : undefined;
  const all = (error as { errors?: unknown }).errors;
  const errors = Array.isArray(all) && depth < 8 ? all.map((each) => packError(each, depth + 1)) : undefined;
  return { name: error.name, message: error.message, stack: error.stack, fields, cause, errors };
}

const CLASSES = new Map<string, { prototype: object }>(
  Object.entries({
    BasketflowError,
    UsageError,
    StepError,
    RunLost,
    TypeError,
    RangeError,
    SyntaxError,
    ReferenceError,
    AggregateError,
  }),
);

/** Only a cause can be something other than an error, since `blame` wraps what a step throws. */
export function unpackError(packed: PackedError): Error {
  if ('thrown' in packed) return packed.thrown as Error;
  const { name, message, stack, fields, cause, errors } = packed;
  const error = new Error(message, cause && { cause: unpackError(cause) });
  Object.setPrototypeOf(error, (CLASSES.get(name) ?? Error).prototype);
  return Object.assign(error, fields, { name, stack }, errors && { errors: errors.map(unpackError) });
}
