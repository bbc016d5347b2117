/** Reads the variables that a function closes over. JavaScript has no way to, so it asks V8's inspector, in this thread. */
import type { Debugger, Runtime, Session } from 'node:inspector';
import { originOf } from '../task/blame.js';

export interface Scope {
  /** Whether it is a module's top level, and not a function's or a block's. */
  readonly isModule: boolean;
  readonly variables: Readonly<Record<string, unknown>>;
}

const HOLDER = 'basketflow.scopes';

export class ScopeReader {
  readonly #urls = new Map<string, string>();
  /** Values cross between this code and the inspector through it. */
  readonly #holder: { value?: unknown } = {};

  /** Undefined in a Node that has no inspector, or does not allow it. Only with `findsFiles` are the URLs known. */
  static async open(findsFiles: boolean): Promise<ScopeReader | undefined> {
    try {
      return new ScopeReader(new (await import('node:inspector')).Session(), findsFiles);
    } catch {
      return undefined;
    }
  }

  private constructor(
    private readonly session: Session,
    findsFiles: boolean,
  ) {
    session.connect();
    if (!findsFiles) return;
    session.on('Debugger.scriptParsed', ({ params }) => this.#urls.set(params.scriptId, params.url));
    this.#post('Debugger.enable');
    this.#post('Debugger.disable');
  }

  /** The URL of the function's file, and its scopes from the innermost out. A native function has neither. */
  read(fn: object): { url: string; scopes: Scope[] } {
    const holder = this.#holder;
    const objectGroup = HOLDER;
    holder.value = fn;
    Reflect.set(globalThis, Symbol.for(HOLDER), holder);
    try {
      const expression = `globalThis[Symbol.for('${HOLDER}')].value`;
      const { result } = this.#post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression, objectGroup });
      const { internalProperties = [] } = this.#post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
        objectId: result.objectId,
        ownProperties: true,
      });
      const [location, list] = ['[[FunctionLocation]]', '[[Scopes]]'].map(
        (wanted) => internalProperties.find(({ name }) => name === wanted)?.value,
      );
      if (!location || !list) return { url: '', scopes: [] };
      this.#post('Runtime.callFunctionOn', {
        objectId: list.objectId,
        functionDeclaration: `function () { ${expression} = this; }`,
      });
      const scopes = Array.from(holder.value as { description: string; object: Scope['variables'] }[])
        .filter(({ description }) => description !== 'Global')
        .map(({ description, object }) => ({ isModule: description === 'Module', variables: object }));
      const { scriptId, lineNumber, columnNumber = 0 } = location.value as Debugger.Location;
      return { url: originOf(this.#urls.get(scriptId) ?? '', lineNumber + 1, columnNumber + 1)[0], scopes };
    } finally {
      this.#post('Runtime.releaseObjectGroup', { objectGroup });
      Reflect.deleteProperty(globalThis, Symbol.for(HOLDER));
    }
  }

  close(): void {
    this.session.disconnect();
  }

  /** A session of the same thread answers before `post` returns. */
  #post<Answer>(method: string, parameters: object = {}): Answer {
    let answer: { error: Error | null; value?: object } = { error: new Error(`${method} did not answer`) };
    this.session.post(method, parameters, (error, value) => (answer = { error, value }));
    if (answer.error) throw answer.error;
    return answer.value as Answer;
  }
}
