/**
 * Cuts the graph into stages. A stage is a chain of transforms, fused into one task per partition, that starts at a
 * source or at stored runs and ends at a shuffle, a `persist` or the caller. Planning a stage first runs the stages that
 * it reads, each at most once, so a later stage is sized from the real output of the earlier ones.
 */
import { workersFor, type Batch, type Resources } from '../../operators/core/context.js';
import { BasketflowError } from '../../operators/core/errors.js';
import type {
  AdaptNode,
  BroadcastSpec,
  Conclusion,
  GraphNode,
  PlainNode,
  ShuffleNode,
  SourceNode,
  Split,
  TransformNode,
} from '../../operators/core/graph.js';
import { weigh } from '../../operators/core/weigh.js';
import type { Expansion } from '../job/runner.js';
import { bytesOf, type Run } from '../shuffle/block-file.js';
import { blame } from '../task/blame.js';
import { broadcastKey } from '../task/broadcast-cache.js';
import type { Executor } from '../task/executor.js';
import type { BroadcastInputs, Placed, Task } from '../task/task.js';
import { keptRuns } from './kept-runs.js';

/** One partition of a stage. Its inputs are looked up for each attempt, since lost runs are replaced by new ones. */
export interface Piece {
  readonly head: Placed;
  readonly input: () => Task['input'];
  readonly bytes: number;
  /** What it reads from files, if that is less. */
  readonly storedBytes?: number;
  /** Only the driver can read it, and only once. */
  readonly isStream: boolean;
  /** Set for a stream that may never end. One that `isFilled` has all its records already. */
  readonly isEndless?: boolean;
  readonly isFilled?: boolean;
  readonly steps: Placed[];
  readonly broadcasts: (() => BroadcastInputs)[];
}

export interface Stage {
  readonly name: string;
  readonly pieces: readonly Piece[];
  readonly holds: boolean;
  /** Whether its results are wanted while its stream is still open. */
  readonly isLive: boolean;
  /** The name of the step that waits for this stage, if it reads a stream that may never end. */
  readonly waiter?: string;
  /** Set by the job, when a task could not share its records. */
  gaveUp?: boolean;
  task(index: number): Task;
  /** Those made before the stage was planned. A later one may depend on its output, and cannot help to recompute it. */
  expansions(): Expansion[];
}

/** What the planner needs of the job that runs its stages. */
export interface Scheduler {
  readonly signal: AbortSignal;
  notice(text: string): void;
  /** The records of a run that `withBroadcasts` has given. */
  read(run: Run): Iterable<Batch>;
  /** Runs a stage. The result holds each task's runs, and stays current when a task is run again. */
  store(stage: Stage): Promise<readonly (readonly Run[])[]>;
  /** Runs an action in the driver, with broadcasts whose runs it can read there. */
  withBroadcasts<T>(broadcasts: () => BroadcastInputs, action: (inputs: BroadcastInputs) => T): Promise<T>;
}

const PARTITION_BYTES = 64 * 2 ** 20;
const SMALL_BYTES = 2 ** 20;

export class Planner {
  /** What the sources that have been planned want to say at the end. */
  readonly conclusions: Conclusion[] = [];
  readonly #partitions = new Map<GraphNode, Omit<Piece, 'steps' | 'broadcasts'>[]>();
  readonly #splits = new Map<SourceNode, Split[]>();
  readonly #forks: Set<GraphNode>;
  readonly #persisted = new Map<PlainNode, readonly (readonly Run[])[]>();
  readonly #expansions: (() => Expansion)[] = [];
  readonly #consumed = new Set<Piece['input']>();
  readonly #resources: Resources;

  /** `given` has the records of the nodes that are not this job's to compute. */
  constructor(
    private readonly executor: Executor,
    private readonly scheduler: Scheduler,
    private readonly given: ReadonlyMap<GraphNode, Run> = new Map(),
  ) {
    for (const [node, run] of given) this.#partitions.set(node, this.#storedPieces(node, [[run]]));
    this.#resources = executor.resources;
    this.#forks = new Set(executor.graph.forks);
  }

  /** The runs of each `persist` that this job has computed. */
  persisted(): ReadonlyMap<PlainNode, readonly (readonly Run[])[]> {
    return this.#persisted;
  }

  async resultStage(root: GraphNode): Promise<Stage> {
    return this.#stage(await this.#pieces(root), () => 'deliver');
  }

  /** A stage of one task, which runs beside those that read the same stream. */
  async liveStage(
    head: GraphNode,
    input: Task['input'],
    steps: TransformNode[],
    output: Task['output'],
  ): Promise<Stage> {
    const piece: Piece = {
      ...{ head: this.#place(head, 0, 1), input: () => input, bytes: 0, isStream: true, isEndless: true },
      steps: steps.map((step) => this.#place(step, 0, 1)),
      broadcasts: [],
    };
    for (const step of steps) piece.broadcasts.push(await this.#broadcasts(step));
    // A later stage that asks for the stream is refused, unless it has been stored.
    if ('part' in input) this.#partitions.set(head, [piece]);
    return this.#stage([piece], () => output);
  }

  /** Takes the records of a node that a live stage has stored, or failed to. */
  setStored(node: GraphNode, runs: readonly Run[] | undefined): void {
    this.#forks.delete(node);
    if (runs) this.#partitions.set(node, this.#storedPieces(node, [runs]));
  }

  isKept({ keeping }: PlainNode): boolean {
    return keeping !== undefined && keptRuns(keeping, this.scheduler.signal) !== undefined;
  }

  /** `waiter` names the step that needs all the records before it can go on. Without one, they are wanted as they come. */
  async #pieces(last: GraphNode, waiter?: string): Promise<Piece[]> {
    const chain: TransformNode[] = [];
    let head = last;
    while (head.kind === 'transform' || head.kind === 'adapt') {
      if (this.#forks.delete(head)) await this.#share(head, waiter ?? 'together');
      if (this.#partitions.has(head)) break;
      if (head.kind === 'transform') chain.push(head);
      head = head.kind === 'adapt' ? await this.expand(head) : head.inputs[0];
    }
    let pieces: Piece[] = [];
    if (head.kind === 'union' && !this.given.has(head)) {
      for (const input of head.inputs) pieces = pieces.concat(await this.#pieces(input, waiter));
    } else {
      if (!this.#partitions.has(head)) {
        this.#partitions.set(
          head,
          await (head.kind === 'source' ? this.#split(head, waiter) : this.#store(head, chain.at(-1)?.name ?? waiter)),
        );
      }
      pieces = (this.#partitions.get(head) ?? []).map((piece) => ({ ...piece, steps: [], broadcasts: [] }));
    }
    for (const node of chain.reverse()) {
      const broadcasts = await this.#broadcasts(node);
      pieces.forEach((piece, partition) => {
        piece.steps.push(this.#place(node, partition, pieces.length));
        if (node.broadcasts.length > 0) piece.broadcasts.push(broadcasts);
      });
    }
    return pieces;
  }

  /** Stores what several results read, if it can be stored. */
  async #share(fork: GraphNode, waiter: string): Promise<void> {
    const stage = this.#stage(await this.#pieces(fork, waiter), () => 'share', waiter);
    const runs = await this.scheduler.store(stage);
    if (!stage.gaveUp) this.#partitions.set(fork, this.#storedPieces(fork, runs));
    else
      this.scheduler.notice(`the records of step "${fork.name}" cannot be stored, so each output computes them again.`);
  }

  #storedPieces(node: GraphNode, runs: readonly (readonly Run[])[]): Piece[] {
    return runs.map((_, index) => storedPiece(this.#place(node, index, runs.length), () => runs[index]));
  }

  /** Whether a node's records come straight from one stream. It reads none of them. */
  async #isLive(node: GraphNode): Promise<boolean> {
    while ((node.kind === 'transform' || node.kind === 'adapt') && !this.given.has(node))
      node = node.kind === 'adapt' ? await this.expand(node) : node.inputs[0];
    const splits = node.kind === 'source' && !this.given.has(node) ? await this.splitsOf(node) : [];
    return splits.length === 1 && isEndless(splits[0]);
  }

  async splitsOf(source: SourceNode): Promise<Split[]> {
    let splits = this.#splits.get(source);
    if (splits) return splits;
    try {
      splits = await source.splits(this.#resources, this.scheduler.signal, (conclude) =>
        this.conclusions.push(conclude),
      );
      if (this.executor.portable) for (const { part } of splits) weigh(part);
    } catch (error) {
      this.scheduler.signal.throwIfAborted();
      throw blame(error, source);
    }
    this.#splits.set(source, splits);
    return splits;
  }

  async #split(source: SourceNode, waiter: string | undefined): Promise<Piece[]> {
    const splits = await this.splitsOf(source);
    // A step that is planned for one stream must get it in one piece.
    const staysWhole = this.executor.graph.nodes.some(({ broadcasts }) => broadcasts[0]?.from === 'liveness');
    const pieces: Piece[] = [];
    for (const [index, { part, bytes, storedBytes, stream, isFilled }] of splits.entries()) {
      const head = this.#place(source, index, splits.length);
      const piece = {
        head,
        input: () => ({ part }),
        bytes,
        storedBytes,
        isStream: stream !== undefined,
        isEndless: isEndless(splits[index]),
        isFilled,
        steps: [],
        broadcasts: [],
      };
      const isDivisible = stream === 'divisible' && !staysWhole;
      const divide = isDivisible && waiter !== undefined && this.#resources.workers > 1;
      if (!stream || !(divide || this.executor.graph.mayReadTwice(source))) {
        pieces.push(piece);
        continue;
      }
      const [runs] = await this.scheduler.store(this.#stage([piece], () => 'store', waiter ?? this.#rereader(source)));
      const count = isDivisible ? Math.min(runs.length, this.#partitionsFor(bytesOf(runs))) || 1 : 1;
      for (let part = 0; part < count; part++) {
        const share = runs.slice(
          Math.ceil((runs.length * part) / count),
          Math.ceil((runs.length * (part + 1)) / count),
        );
        pieces.push(storedPiece(head, () => share));
      }
    }
    return pieces;
  }

  /** The step to name when a stream is stored only because it is read twice. */
  #rereader(source: SourceNode): string {
    const { nodes } = this.executor.graph;
    const readsTwice = ({ inputs, broadcasts }: GraphNode): boolean =>
      inputs.length > 1 || broadcasts.some(({ from }) => from !== 'liveness');
    return (nodes.slice(nodes.indexOf(source)).find(readsTwice) ?? source).name;
  }

  /** Runs the stage that ends in a shuffle or a `persist`, and gives the partitions that it leaves. */
  async #store(node: GraphNode, reader: string | undefined): Promise<Piece[]> {
    const kept = node.kind === 'persist' && node.keeping && keptRuns(node.keeping, this.scheduler.signal);
    if (kept) return this.#storedPieces(node, kept);
    // What is stored for one job is stored for the step that reads it.
    const waiter = node.kind === 'persist' && !node.keeping ? (reader ?? node.name) : node.name;
    const inputs = await this.#pieces(node.inputs[0], waiter);
    if (node.kind !== 'shuffle') {
      const runs = await this.scheduler.store(this.#stage(inputs, () => 'store', waiter));
      this.#persisted.set(node as PlainNode, runs);
      return this.#storedPieces(node, runs);
    }
    const broadcasts = await this.#broadcasts(node);
    const into = await this.#width(node, broadcasts, bytesIn(inputs));
    for (const piece of inputs) piece.broadcasts.push(broadcasts);
    const output = (index: number): Task['output'] => ({ shuffle: this.#place(node, index, inputs.length), into });
    const runs = await this.scheduler.store(this.#stage(inputs, output, waiter, node));
    const runsOf = (partition: number): Run[] =>
      runs.flatMap((own) => own.filter((run) => run.partition === partition));
    return Array.from({ length: into }, (_, index) => storedPiece(this.#place(node, index, into), () => runsOf(index)));
  }

  async #width(node: ShuffleNode, broadcasts: () => BroadcastInputs, bytes: number): Promise<number> {
    if (typeof node.partitions !== 'object') return node.partitions ?? this.#partitionsFor(bytes);
    const width = await this.#valueOf(node, node.partitions, broadcasts);
    if (Number.isInteger(width) && (width as number) > 0) return width as number;
    throw blame(new RangeError(`partitions must be a whole number of at least 1, not ${String(width)}`), node);
  }

  #partitionsFor(bytes: number): number {
    const [workers, { partitions }] = [workersFor(bytes, this.#resources), this.#resources];
    const least = workers > 1 && bytes > SMALL_BYTES ? 2 : 1;
    return partitions ?? workers * Math.max(least, Math.ceil(Math.min(512, bytes / PARTITION_BYTES) / workers));
  }

  async expand(node: AdaptNode): Promise<GraphNode> {
    const { graph } = this.executor;
    const known = graph.expansions.get(node);
    if (known) return known;
    const broadcasts = await this.#broadcasts(node);
    const value = await this.#valueOf(node, node.broadcasts[0], broadcasts);
    const firstNewNode = graph.nodes.length;
    const expansion = graph.expand(node, value, this.#resources);
    const end = graph.nodes.length;
    let fingerprint: string[] | undefined;
    this.#expansions.push(() => {
      fingerprint ??= graph.fingerprint(firstNewNode, end);
      return { node: graph.idOf(node), broadcasts: broadcasts(), firstNewNode, fingerprint };
    });
    return expansion;
  }

  #valueOf(node: GraphNode, broadcast: BroadcastSpec, broadcasts: () => BroadcastInputs): Promise<unknown> {
    return this.scheduler.withBroadcasts(broadcasts, (inputs) => {
      try {
        return this.executor.cache.get(broadcast, inputs, this.scheduler);
      } catch (error) {
        throw blame(error, node);
      }
    });
  }

  async #broadcasts({ name, broadcasts }: GraphNode): Promise<() => BroadcastInputs> {
    const lookUps: (() => [string, BroadcastInputs[string]])[] = [];
    for (const broadcast of broadcasts) {
      if (this.executor.cache.outer?.has(broadcast)) continue;
      const key = broadcastKey(broadcast, this.executor.graph);
      if (broadcast.from === 'liveness') {
        const isLive = await this.#isLive(broadcast.node);
        lookUps.push(() => [key, Number(isLive)]);
        continue;
      }
      const pieces = await this.#pieces(broadcast.node, name);
      const runs = (): Run[] => pieces.flatMap((piece) => (piece.input() as { runs: Run[] }).runs);
      lookUps.push(() => [key, broadcast.from === 'size' ? bytesIn(pieces) : runs()]);
    }
    return () => Object.fromEntries(lookUps.map((lookUp) => lookUp()));
  }

  #stage(pieces: Piece[], output: (index: number) => Task['output'], waiter?: string, shuffle?: ShuffleNode): Stage {
    const { nodes } = this.executor.graph;
    for (const { isStream, input, head } of pieces) {
      if (isStream && this.#consumed.has(input)) {
        throw new BasketflowError(`the stream of "${nodes[head.node].name}" is needed twice. Apply persist() to it.`);
      }
      if (isStream) this.#consumed.add(input);
    }
    const used = [...new Set(pieces.flatMap(({ head, steps }) => [head, ...steps].map(({ node }) => nodes[node])))];
    if (shuffle) used.push(shuffle);
    const expansions = [...this.#expansions];
    const endless = pieces.findIndex(({ isEndless, isFilled }) => isEndless && !isFilled);
    return {
      name: chainName(used),
      pieces,
      holds: used.some((node) =>
        node.kind === 'transform' ? node.holds || node.broadcasts.length > 0 : node.kind === 'shuffle' && node.order,
      ),
      isLive: pieces[0]?.isStream && used.some((node) => node.kind === 'transform' && node.isLive),
      // Partitions come out in turn, so those after a stream wait for its end.
      waiter: endless < 0 ? undefined : (waiter ?? (endless < pieces.length - 1 ? 'union' : undefined)),
      expansions: () => expansions.map((expansion) => expansion()),
      task(index) {
        const { head, input, isStream: readsStream, isEndless = false, steps, broadcasts } = pieces[index];
        const all = Object.assign({}, ...broadcasts.map((lookUp) => lookUp())) as BroadcastInputs;
        return { head, input: input(), readsStream, isEndless, steps, broadcasts: all, output: output(index) };
      },
    };
  }

  #place(node: GraphNode, partition: number, partitions: number): Placed {
    return { node: this.executor.graph.idOf(node), partition, partitions };
  }
}

function storedPiece(head: Placed, runs: () => readonly Run[]): Piece {
  return { head, input: () => ({ runs: runs() }), bytes: bytesOf(runs()), isStream: false, steps: [], broadcasts: [] };
}

export function isEndless({ stream, ends }: Split): boolean {
  return stream !== undefined && !ends;
}

export function bytesIn(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, piece) => sum + piece.bytes, 0);
}

/** The names of a stage's steps, without the repeats that composite operators bring. */
export function chainName(nodes: readonly GraphNode[]): string {
  const names = nodes.map((node) => (node.kind === 'persist' ? node.inputs[0].name : node.name));
  return names.filter((name, index) => name !== names[index - 1]).join(' > ');
}
