/** Finds the sentence that matters in what Spark and Hadoop say. */
import { BasketflowError } from '../../operators/core/errors.js';
import { unpackError, type PackedError } from '../task/blame.js';
import { fromText } from './protocol.js';

const SEE_LOG = "Set BASKETFLOW_DEBUG=1 to see Spark's log.";

/** `doing` completes "cannot …". */
export function sparkError(trace: string, doing?: string, remedy?: string): Error {
  const own = /basketflow-error:([\w+/=]{16,})/.exec(trace);
  if (own) return unpackError(fromText<PackedError>(own[1]));
  const cause = new Error(trace);
  if (trace.includes('basketflow-no-node')) return noNode('an executor');
  const advice = /Node ended with status/.test(trace)
    ? 'If it ran out of memory, raise `memory`.'
    : doing
      ? 'Check the path, and the Hadoop settings for its file system.'
      : SEE_LOG;
  return new BasketflowError(`${doing ? `cannot ${doing}` : 'Spark failed'}: ${gistOf(trace)}. ${remedy ?? advice}`, {
    cause,
  });
}

export function noNode(where: string): Error {
  return new BasketflowError(
    `${where} cannot run Node. Install Node 20 or later on every worker, or name it with ` +
      'spark.basketflow.node=/path/to/node in `conf`.',
  );
}

export function sparkGone(): Error {
  return new BasketflowError(`the Spark application ended before the job did. ${SEE_LOG}`);
}

/** The message of the first exception, or its name if it has none. */
export function gistOf(trace: string): string {
  const line = /(\w*(?:Exception|Error))(?:: (?:[\w.$]+(?:Exception|Error): )*(.+)|$)/m.exec(trace);
  return (line?.[2] ?? line?.[1] ?? trace.trim().split('\n').at(-1) ?? '').slice(0, 400).replace(/[.\s]+$/, '');
}
