/**
 * Checks that a worker's functions see what the driver's do. A worker builds its graph from a fresh copy of the user's
 * module, so a variable that has changed since, or that comes from the clock or from chance, has another value there.
 *
 * The driver starts at the functions of the graph, and follows the names in their source to the variables that they close
 * over, and on through the functions in those. It notes a hash of each value. A worker follows the same paths and compares.
 * Only plain data and the user's own classes are compared, and no library is looked into.
 */
import type { GraphNode } from '../../operators/core/graph.js';
import { hashKey } from '../../operators/core/key.js';
import { isOwnCode } from '../task/own-code.js';
import { digestOf, fieldOf, isPlainObject } from './digest.js';
import { ScopeReader, type Scope } from './scopes.js';

/** What a function sees under one name, such as `limit` or `settings.limit`. */
export interface Capture {
  readonly path: readonly string[];
  /** Whether the name is the user's, and not one in an operator of this package. */
  readonly isUsers: boolean;
  readonly hash: number;
  /** A hash of its source, if it is one function of the user's, and else 0. */
  readonly code: number;
  /** The user's classes in it, and for each function in it, what that sees in turn. */
  readonly classes: readonly string[];
  readonly inner: readonly (readonly Capture[])[];
}

/** By node, and by function of that node. */
export type Captures = readonly (readonly (readonly Capture[])[])[];

/** Looking at one takes about a millisecond. */
const MOST_FUNCTIONS = 1000;
const NAME = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*`;
const PATHS = new RegExp(String.raw`(?<![\p{ID_Continue}$]|[^.]\.)${NAME}(?:\??\.${NAME})*`, 'gu');

function functionsOf(node: GraphNode): object[] {
  const derivations: object[] = [];
  for (const spec of node.broadcasts)
    for (let derived = spec.derived; derived; derived = derived.parent.derived) derivations.push(derived.derive);
  const own = node.kind === 'source' && node.staysInDriver ? {} : node;
  const { read, open, route, expand, order } = own as Partial<Record<string, object>>;
  const ordering = Object.values(order ?? {}) as object[];
  return [read, open, route, expand, ...ordering, ...derivations].filter((fn) => typeof fn === 'function');
}

export async function capturesOf(nodes: readonly GraphNode[]): Promise<Captures> {
  const reader = await ScopeReader.open(true);
  if (!reader) return [];
  const read = remembering((fn: object) => reader.read(fn));
  const isUsers = (fn: object): boolean =>
    /^(file:|\/|[a-z]:\\)(?!.*[\\/]node_modules[\\/])/i.test(read(fn).url) && !isOwnCode(read(fn).url);
  const followed = new Set<object>();

  function follow(fn: object): Capture[] {
    if (followed.has(fn) || followed.size >= MOST_FUNCTIONS) return [];
    followed.add(fn);
    const { url, scopes } = read(fn);
    if (!isUsers(fn) && !isOwnCode(url)) return [];
    const visible = isUsers(fn) ? scopes : belowOwnTopLevel(scopes);
    const found = new Map<string, { path: string[]; value: unknown }>();
    for (const text of new Set(sourceOf(fn).match(PATHS))) {
      const variable = narrowed(visible, text.split(/\??\./));
      if (variable) found.set(variable.path.join('.'), variable);
    }
    return Array.from(found.values(), ({ path, value }) => {
      const classes = new Set<string>();
      const { hash, functions } = digestOf(value, (type) => isUsers(type) && !!classes.add(nameOf(type)));
      const inner = functions.map(follow);
      const own = functions.length === 1 && isUsers(functions[0]) ? hashKey(sourceOf(functions[0])) : 0;
      return { path, isUsers: isUsers(fn), hash, code: own, classes: [...classes], inner };
    });
  }
  try {
    return nodes.map((node) => functionsOf(node).map(follow));
  } finally {
    reader.close();
  }
}

/** In words, the first value that is not as `captures` has it. In a bundle, code differs and names may have a number added. */
export async function differenceFinder(
  nodes: readonly GraphNode[],
  captures: Captures,
  isBundled: boolean,
): Promise<(onlyUsers?: boolean) => string | undefined> {
  const reader = captures.length > 0 ? await ScopeReader.open(false) : undefined;
  function differenceIn(fn: object | undefined, expected: readonly Capture[], onlyUsers: boolean): string | undefined {
    if (!reader || !fn || expected.length === 0) return undefined;
    const { scopes } = reader.read(fn);
    const used = isBundled ? (sourceOf(fn).match(PATHS) ?? []).map((text) => text.split(/\??\./)[0]) : [];
    for (const { path, isUsers, hash, code, classes, inner } of expected) {
      const names = new Set(isBundled ? used.filter((name) => stem(name) === stem(path[0])) : [path[0]]);
      const variable = names.size === 1 ? narrowed(scopes, [...names, ...path.slice(1)]) : undefined;
      if (!variable || variable.path.length !== path.length) {
        if (!isBundled && isUsers) return `"${path.join('.')}"`;
        continue;
      }
      const { hash: found, functions } = digestOf(variable.value, (type) => classes.includes(nameOf(type)));
      const differs = found !== hash || (!isBundled && code !== 0 && code !== hashKey(sourceOf(functions[0])));
      if (differs && (isUsers || !onlyUsers))
        return isUsers ? `"${path.join('.')}"` : `its argument "${path.join('.')}"`;
      for (const [index, own] of inner.entries()) {
        const difference = differenceIn(functions[index], own, onlyUsers);
        if (difference) return difference;
      }
    }
    return undefined;
  }
  return (onlyUsers = false) => {
    for (const [number, expected] of captures.entries()) {
      for (const [index, fn] of functionsOf(nodes[number]).entries()) {
        const difference = differenceIn(fn, expected[index] ?? [], onlyUsers);
        if (difference) return `step "${nodes[number].name}" reads ${difference}`;
      }
    }
    return undefined;
  };
}

/** A test runner may wrap a module of this package in a function. Its top level is then known by a variable that the build adds. */
function belowOwnTopLevel(scopes: readonly Scope[]): readonly Scope[] {
  const top = scopes.findIndex(({ isModule, variables }) => isModule || Object.hasOwn(variables, 'ownUrl'));
  return top < 0 ? scopes : scopes.slice(0, top);
}

/** The value of a path, as far as that leads through plain objects. Of the globals, only these two hold a program's settings. */
function narrowed(scopes: readonly Scope[], names: readonly string[]): { path: string[]; value: unknown } | undefined {
  const [first, second, third] = names;
  if (first === 'process' && second === 'env' && third) return { path: names.slice(0, 3), value: process.env[third] };
  const scope = scopes.find(({ variables }) => Object.hasOwn(variables, first));
  if (!scope)
    return first === 'globalThis' && second
      ? { path: names.slice(0, 2), value: fieldOf(globalThis, second) }
      : undefined;
  let [value, length] = [fieldOf(scope.variables, first), 1];
  for (; length < names.length && isPlainObject(value) && !(names[length] in Object.prototype); length++) {
    const field = fieldOf(value, names[length]);
    if (typeof field === 'function' && /\bthis\b/.test(sourceOf(field))) break;
    value = field;
  }
  return { path: names.slice(0, length), value };
}

function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

function stem(name: string): string {
  return name.replace(/^_|\d+$/g, '');
}

function nameOf(type: object): string {
  return stem(String(Reflect.get(type, 'name')));
}

function remembering<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => (known.has(key) ? known : known.set(key, compute(key))).get(key) as Value;
}
