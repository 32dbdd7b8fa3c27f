import { setImmediate as nextTurn } from "node:timers/promises";
import type { ProposalFailure, SnapshotSink, SnapshotSource, StateMachine } from "../api.js";
import { BatchAssembler } from "../batch-assembler.js";
import { Moved } from "../channel.js";
import { type StepVisitor, unpackRun } from "./packed-run.js";

/** A snapshot or a digest works this long in each turn of the event loop. */
const JOB_SLICE_MS = 2;
const SNAPSHOT_GROUP_BYTES = 1024 * 1024;
/** Acknowledging every run would double the messages between the threads. */
const ACKNOWLEDGE_BYTES = 256 * 1024;

/** What the Raft thread calls on the state machine's thread or process. */
export interface MachineCalls {
  apply(piece: ArrayBuffer): void;
  openSnapshot(): void;
  /** Some more chunks; none at the end. */
  readSnapshot(): Promise<Moved<Uint8Array[]>>;
  closeSnapshot(): void;
  openRestore(): void;
  writeRestore(chunks: readonly Uint8Array[]): void;
  finishRestore(index: number): void;
  abortRestore(): void;
  digest(): Promise<string>;
  reset(): void;
}

export interface RunnerEvents {
  /** This many more bytes of runs have been applied. */
  consumed(bytes: number): void;
  /** The ticket's batch was applied, or else has failed. */
  settled(ticket: number, failure?: ProposalFailure): void;
}

/** Runs a state machine for the Raft thread, and its long jobs between turns of the event loop. */
export class MachineRunner implements MachineCalls {
  appliedIndex = 0;
  appliedTimeMs = 0;
  private unacknowledgedBytes = 0;
  private source: SnapshotSource | undefined;
  private sourceEnded = false;
  private sink: SnapshotSink | undefined;
  private readonly assembler = new BatchAssembler();
  protected stopped = false;

  private readonly visitor: StepVisitor = {
    batch: (batch) => {
      this.appliedIndex = batch.index;
      this.appliedTimeMs = batch.timeMs;
      this.machine.apply(this.assembler.complete(batch));
      if (batch.ticket !== 0) this.events.settled(batch.ticket);
    },
    part: (originId, payload) => this.assembler.add(originId, payload),
    forgetOrigin: (originId) => {
      this.assembler.forget(originId);
      this.machine.forgetOrigin(originId);
    },
    failed: (ticket, failure) => this.events.settled(ticket, failure),
    reached: (index, timeMs) => {
      // A run that only fails proposals may be older than a restore.
      this.appliedIndex = Math.max(this.appliedIndex, index);
      this.appliedTimeMs = Math.max(this.appliedTimeMs, timeMs);
    },
  };

  constructor(
    private readonly stateMachine: StateMachine | undefined,
    private readonly events: RunnerEvents,
  ) {}

  private get machine(): StateMachine {
    if (this.stopped) throw new Error("the node has stopped");
    if (!this.stateMachine) throw new Error("a keeper has no state machine");
    return this.stateMachine;
  }

  apply(piece: ArrayBuffer): void {
    if (this.stopped) return;
    unpackRun(piece, this.visitor);
    this.unacknowledgedBytes += piece.byteLength;
    if (this.unacknowledgedBytes < ACKNOWLEDGE_BYTES) return;
    this.events.consumed(this.unacknowledgedBytes);
    this.unacknowledgedBytes = 0;
  }

  openSnapshot(): void {
    if (!this.stopped) this.source = this.assembler.snapshot(this.machine.snapshot());
    this.sourceEnded = false;
  }

  async readSnapshot(): Promise<Moved<Uint8Array[]>> {
    const { source } = this;
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    let bytes = 0;
    await inSlices(() => {
      if (!source || source !== this.source) throw new Error("the snapshot was abandoned");
      const chunk = this.sourceEnded ? undefined : source.next();
      this.sourceEnded = !chunk;
      // The source may reuse its buffer.
      if (chunk?.length) chunks.push(new Uint8Array(chunk));
      bytes += chunk?.length ?? 0;
      return !chunk || bytes >= SNAPSHOT_GROUP_BYTES ? true : undefined;
    });
    return new Moved(
      chunks,
      chunks.map((chunk) => chunk.buffer),
    );
  }

  closeSnapshot(): void {
    this.source?.close();
    this.source = undefined;
  }

  openRestore(): void {
    this.sink = this.assembler.restore(this.machine.restore());
  }

  writeRestore(chunks: readonly Uint8Array[]): void {
    const sink = this.openSink();
    for (const chunk of chunks)
      sink.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  }

  finishRestore(index: number): void {
    this.openSink().finish();
    this.sink = undefined;
    this.appliedIndex = index;
  }

  abortRestore(): void {
    this.sink?.abort();
    this.sink = undefined;
  }

  async digest(): Promise<string> {
    const job = this.machine.digest();
    try {
      return await inSlices(() => {
        if (this.stopped) throw new Error("the node has stopped");
        return job.step();
      });
    } finally {
      job.close();
    }
  }

  reset(): void {
    if (!this.stopped) this.stateMachine?.reset();
    this.assembler.clear();
    this.appliedIndex = 0;
    this.appliedTimeMs = 0;
  }

  /** Ends every job. The state machine is not used again. */
  stop(): void {
    this.stopped = true;
    this.closeSnapshot();
    this.abortRestore();
  }

  private openSink(): SnapshotSink {
    if (!this.sink) throw new Error("the restore was abandoned");
    return this.sink;
  }
}

/** Repeats `step` until it has a result. */
async function inSlices<T>(step: () => T | undefined): Promise<T> {
  for (;;) {
    await nextTurn();
    const endMs = performance.now() + JOB_SLICE_MS;
    do {
      const result = step();
      if (result !== undefined) return result;
    } while (performance.now() < endMs);
  }
}
