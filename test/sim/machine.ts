import type { CommittedBatch } from "#cluster";
import { type ApplyRun, BatchAssembler } from "#cluster/driver";
import type { Engine } from "#engine";
import { ReplyWriter } from "#resp";
import type { ClientChecker, Effect, Proposal } from "./client-checker.js";
import type { EnginePool } from "./engine-pool.js";
import { Violation } from "./violation.js";

/** What the checks know about a state. It travels with snapshots. */
interface Provenance {
  applied: Proposal[];
  index: number;
  timeMs: number;
  lastEffect: Effect | undefined;
}

export interface MachineImage {
  readonly chunks: readonly Uint8Array[];
  readonly provenance: Readonly<Provenance>;
}

const blank = (): Provenance => ({ applied: [], index: 0, timeMs: 0, lastEffect: undefined });
const copyOf = (from: Provenance): Provenance => ({ ...from, applied: [...from.applied] });

/** The real engine, with every batch put before the checker. */
export class Machine {
  private provenance = blank();
  private readonly replies = new ReplyWriter(256);
  private readonly assembler = new BatchAssembler();
  private engineIfUsed: Engine | undefined;

  private openCuts = 0;

  constructor(
    private readonly checker: ClientChecker,
    private readonly engines: EnginePool,
  ) {}

  get applied(): readonly Proposal[] {
    return this.provenance.applied;
  }

  get index(): number {
    return this.provenance.index;
  }

  apply({ steps, index }: ApplyRun): void {
    for (const step of steps) {
      if (step.type === "batch") this.applyBatch(this.assembler.complete(step));
      else if (step.type === "part") this.assembler.add(step.originId, step.payload);
      else if (step.type === "forgetOrigin") {
        this.assembler.forget(step.originId);
        this.engine.forgetOrigin(step.originId);
      }
    }
    this.provenance.index = index;
  }

  /** Cuts the state now. The result reads the cut, whatever has been applied meanwhile. */
  cut(): () => MachineImage {
    const provenance = copyOf(this.provenance);
    const source = this.assembler.snapshot(this.engine.snapshot());
    this.openCuts++;
    return () => {
      const chunks: Uint8Array[] = [];
      for (let chunk; (chunk = source.next());)
        if (chunk.length > 0) chunks.push(Buffer.from(chunk));
      source.close();
      this.openCuts--;
      return { chunks, provenance };
    };
  }

  /** Like `cut`, for a digest. */
  digest(): () => string {
    const { lastEffect } = this.provenance;
    const job = this.engine.digest();
    this.openCuts++;
    return () => {
      let digest: string | undefined;
      while (digest === undefined) digest = job.step();
      job.close();
      this.openCuts--;
      if (lastEffect) this.checker.compareDigest(lastEffect, digest);
      return digest;
    };
  }

  restore({ chunks, provenance }: MachineImage): void {
    const sink = this.assembler.restore(this.engine.restore());
    for (const chunk of chunks) sink.write(chunk);
    sink.finish();
    this.provenance = copyOf(provenance);
  }

  reset(): void {
    this.engineIfUsed?.reset();
    this.assembler.clear();
    this.provenance = blank();
  }

  /** An engine that died in the middle of a cut is not used again. */
  release(): void {
    if (this.engineIfUsed && this.openCuts === 0) this.engines.giveBack(this.engineIfUsed);
    this.engineIfUsed = undefined;
  }

  private get engine(): Engine {
    return (this.engineIfUsed ??= this.engines.take());
  }

  private applyBatch(batch: CommittedBatch): void {
    const { checker, engine, provenance } = this;
    if (batch.index <= provenance.index || batch.timeMs < provenance.timeMs) {
      throw new Violation("monotonic log", `the index or the time goes back at ${batch.index}`);
    }
    const proposal = checker.admit(batch, provenance.applied);
    engine.open(batch);
    for (let left = proposal.commands; left > 0; left--) engine.applyNext(this.replies);
    const replies = this.replies.take().toString("latin1");
    provenance.lastEffect = checker.compareEffect(batch, {
      after: provenance.applied.at(-1),
      replies,
    });
    provenance.applied.push(proposal);
    provenance.index = batch.index;
    provenance.timeMs = batch.timeMs;
  }
}
