import { createHash } from "node:crypto";
import { type Args, ReplyWriter } from "#resp";
import { Keyspace } from "#store";
import { BatchReader, type BatchTerms } from "./batch.js";
import { ChangeFeed } from "./change-feed.js";
import type { BlockRequest, CommandGroup } from "./command.js";
import { type Command, CommandTable } from "./command-table.js";
import type { Caller, Context } from "./context.js";
import { Executor, type Surroundings } from "./executor.js";
import type { Feature, StatePart } from "./feature.js";
import { builtInFeatures, type FeatureOptions } from "./features.js";
import { detachedHost, type EngineHost } from "./host.js";
import { ReplicatedState } from "./replicated-state.js";
import { type Settings, settingsPart } from "./settings.js";
import { Watches, watchesPart } from "./transactions/watches.js";

export interface EngineOptions extends FeatureOptions {
  readonly host?: EngineHost;
  /** Seeds the random picks of local reads. */
  readonly localSeed?: number;
}

/** A batch from the log. */
export interface LoggedBatch {
  readonly timeMs: number;
  readonly seed: number;
  readonly originId: number;
  readonly payload: Buffer;
}

/** The deterministic state machine: the same batches give the same state and the same replies. */
export class Engine implements Surroundings {
  readonly keyspace = new Keyspace();
  readonly commands = new CommandTable();
  readonly host: EngineHost;
  settings: Settings;
  watches: Watches;
  /** A replica cannot write to the log, so it keeps its clients' watches to itself. */
  readonly localWatches = new Watches();
  observer: ((context: Context, command: Command) => void) | undefined;

  private parts: ReplicatedState;
  private readonly applier: Executor;
  private readonly reader: Executor;
  private readonly batch = new BatchReader();
  private readonly unheard = new ReplyWriter(4096);

  constructor(options: EngineOptions = {}) {
    this.host = options.host ?? detachedHost;
    const features = builtInFeatures(options, this.localWatches);
    for (const feature of features) this.declare(feature);
    this.parts = new ReplicatedState(features.flatMap((feature) => feature.parts ?? []));
    this.settings = this.state(settingsPart);
    this.watches = this.state(watchesPart);
    this.applier = new Executor(this, true);
    this.reader = new Executor(this, false);
    this.reader.random.reseed(options.localSeed ?? 0);
    this.keyspace.applying = false;
    this.keyspace.listener = new ChangeFeed(this);
  }

  state<T>(part: StatePart<T>): T {
    return this.parts.get(part);
  }

  /** Applies a batch whose replies no one here awaits. */
  apply(batch: LoggedBatch): void {
    this.open(batch);
    while (!this.batch.done) {
      this.applyNext(this.unheard);
      this.unheard.rewind(0);
    }
  }

  /** Starts on a batch. The caller then calls `applyNext` once for each of its commands. */
  open({ timeMs, seed, originId, payload }: LoggedBatch): void {
    const { applier, batch, keyspace } = this;
    if (!keyspace.seeded) keyspace.seed(seed);
    batch.open(payload);
    applier.nowMs = timeMs;
    applier.originId = originId;
    applier.outOfMemory = batch.outOfMemory;
    applier.maxReplyBytes = batch.maxReplyBytes;
    applier.maxValueBytes = batch.maxValueBytes;
    applier.random.reseed(seed);
  }

  applyNext(reply: ReplyWriter): BlockRequest | undefined {
    const args = this.batch.next();
    return this.applier.execute(this.commands.resolveLogged(args), args, this.batch.caller, reply);
  }

  /** The command that `applyNext` ran last. */
  get appliedArgs(): Args {
    return this.applier.args;
  }

  /** The database that its caller ended up in, since a transaction may select another. */
  get appliedDbIndex(): number {
    return this.batch.caller.dbIndex;
  }

  /** Sets the time and the terms for the local reads that follow. */
  prepareReads(nowMs: number, terms: BatchTerms): void {
    if (!this.keyspace.applying) this.keyspace.nowMs = nowMs;
    this.reader.nowMs = nowMs;
    this.reader.maxReplyBytes = terms.maxReplyBytes;
    this.reader.maxValueBytes = terms.maxValueBytes;
  }

  /** Runs a command that changes nothing, on this node alone. */
  read(command: Command, args: Args, caller: Caller, reply: ReplyWriter): BlockRequest | undefined {
    return this.reader.execute(command, args, caller, reply);
  }

  forgetOrigin(originId: number): void {
    this.parts.forgetOrigin(originId);
  }

  /** The first chunk holds the features' state, and the others the keyspace. */
  snapshot(): { next(): Uint8Array | undefined; close(): void } {
    const pending = [this.parts.save()];
    const keys = this.keyspace.snapshot();
    return { next: () => pending.pop() ?? keys.next(), close: () => keys.close() };
  }

  restore(): { write(chunk: Uint8Array): void; finish(): void; abort(): void } {
    const keys = this.keyspace.restore();
    let parts: ReplicatedState | undefined;
    return {
      write: (chunk) => {
        if (parts === undefined) parts = this.parts.load(Buffer.from(chunk));
        else keys.write(chunk);
      },
      finish: () => {
        if (parts === undefined) throw new Error("the snapshot is empty");
        keys.finish();
        this.replaceParts(parts);
      },
      abort: () => keys.abort(),
    };
  }

  digest(): { step(): string | undefined; close(): void } {
    const hash = createHash("sha1").update(this.parts.save());
    const keys = this.keyspace.digest();
    return {
      step: () => {
        const ofKeys = keys.step();
        return ofKeys && hash.copy().update(ofKeys).digest("hex");
      },
      close: () => keys.close(),
    };
  }

  reset(): void {
    this.keyspace.reset();
    this.replaceParts(this.parts.empty());
  }

  private declare(feature: Feature): void {
    for (const [group, definitions] of Object.entries(feature.commands)) {
      for (const definition of definitions) {
        this.commands.add(group as CommandGroup, definition, definition.run);
      }
    }
  }

  private replaceParts(parts: ReplicatedState): void {
    this.parts = parts;
    this.settings = this.state(settingsPart);
    this.watches = this.state(watchesPart);
    this.localWatches.touchWhere(() => true);
    this.host.configurationChanged();
    for (const { index } of this.keyspace.databases) this.host.databaseChanged(index);
  }
}
