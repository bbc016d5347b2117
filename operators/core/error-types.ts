/** The errors, and the checks of options that throw them. `basketflow/portable` uses these, so nothing here may import Node. */

/** A failure that the user can act on. Its message names the place, the cause and a remedy. */
export class BasketflowError extends Error {
  override name = 'BasketflowError';
}

/** A wrong call: an option or argument that cannot be right, whatever the data. */
export class UsageError extends BasketflowError {
  override name = 'UsageError';
}

/** Throws a `UsageError` that names the option, unless its value is left out or is a whole number from `least` up. */
export function requireInteger(name: string, value: number | undefined, least: number): void {
  if (value !== undefined && !(Number.isSafeInteger(value) && value >= least)) {
    throw new UsageError(`${name} must be a whole number of at least ${least}, not ${String(value)}.`);
  }
}

/** Throws a `UsageError` that names the option, unless its value is left out or is one of `choices`. */
export function requireChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value)) {
    throw new UsageError(`${name} must be one of ${choices.join(', ')}, not "${value}".`);
  }
}
