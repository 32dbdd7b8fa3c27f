import type { HardState } from "#raft";
import type { LogWrite, Result } from "../../ports.js";
import type { Context } from "../context.js";
import { type NodeRecord, nodeRecords } from "../format/records.js";
import { Pacer } from "../pacer.js";
import { type NodeMarks, toLogWrite } from "./stored-state.js";

/** The wait before a failed write is repeated grows up to this many times the usual. */
const MAX_RETRY_FACTOR = 10;

/**
 * Carries Raft's writes to the log store. One write is in flight at a time, and all that gathers
 * meanwhile shares the next sync. A write that fails is repeated until it succeeds; until then,
 * or while one hangs, the disk counts as unhealthy.
 */
export class LogWriter {
  /** While set, nothing new is written. */
  held = false;
  healthy = true;
  private hardState: HardState | undefined;
  private marksChanged = false;
  private inFlight: { readonly sinceMs: number } | undefined;
  private waiters: (() => void)[] = [];
  private readonly lazyWrites: Pacer;

  constructor(
    private readonly context: Context,
    public marks: NodeMarks,
  ) {
    this.lazyWrites = new Pacer(context.tuning.flushIntervalMs);
  }

  mark(marks: Partial<NodeMarks>): void {
    this.marks = { ...this.marks, ...marks };
    this.marksChanged = true;
    this.context.wake();
  }

  /** Calls back once all that Raft holds now is in the store. */
  sync(done: () => void): void {
    this.waiters.push(done);
    this.context.wake();
  }

  tick(nowMs: number): void {
    const { diskTimeoutMs } = this.context.tuning;
    if (this.inFlight && nowMs - this.inFlight.sinceMs > diskTimeoutMs) {
      this.fallIll(`a write has taken over ${diskTimeoutMs} ms`);
    }
  }

  flush(nowMs: number): void {
    if (this.inFlight || this.held) return;
    const urgent = this.context.raft.writeIsUrgent || this.marksChanged || this.waiters.length > 0;
    if (!urgent && !this.lazyWrites.due(nowMs)) return;

    const waiters = this.waiters;
    this.waiters = [];
    const finish = (): void => waiters.forEach((done) => done());
    const write = this.context.raft.takeWrite();
    if (write) {
      this.hardState = write.hardState;
      this.start(toLogWrite(write, this.record(write.hardState)), () => {
        this.context.raft.writeSynced();
        finish();
      });
    } else if (this.marksChanged) {
      this.start({ records: [], state: nodeRecords.encode(this.record(this.stored())) }, finish);
    } else {
      finish();
    }
  }

  private stored(): HardState {
    const state = this.hardState ? undefined : this.context.ports.log.load().state;
    return this.hardState ?? nodeRecords.decode(state ?? Buffer.alloc(0));
  }

  private record({ term, votedFor, epoch, lossy }: HardState): NodeRecord {
    const { raft } = this.context;
    const { members } = raft.membership;
    const hasPeers = members.length !== 1 || members[0].id !== raft.id;
    return { term, votedFor, epoch, lossy, hasPeers, ...this.marks };
  }

  private start(change: LogWrite, stored: () => void): void {
    const { ports, counters, resume, retryMs, nowMs } = this.context;
    const sinceMs = nowMs();
    this.inFlight = { sinceMs };
    this.marksChanged = false;
    let failures = 0;
    const settle = resume((result: Result<void>): void => {
      if (!result.ok) {
        this.fallIll(result.error.message);
        ports.clock.after(
          retryMs * Math.min(++failures, MAX_RETRY_FACTOR),
          resume(() => ports.log.write(change, settle)),
        );
        return;
      }
      this.inFlight = undefined;
      counters.logSyncs++;
      counters.logSyncTotalMs += nowMs() - sinceMs;
      if (!this.healthy) this.context.log("info", "the log can be written again");
      this.healthy = true;
      stored();
    });
    ports.log.write(change, settle);
  }

  private fallIll(reason: string): void {
    if (!this.healthy) return;
    this.healthy = false;
    this.context.log("error", `cannot write the log, so this node will not lead: ${reason}`);
  }
}
