import { CorruptionError, type Done, type Result, type SnapshotInfo } from "../../ports.js";
import { type Context, failure, SUCCESS } from "../context.js";
import { checkpoints } from "../format/records.js";
import type { Applier } from "../state/applier.js";
import type { LogWriter } from "../state/log-writer.js";
import type { Timekeeper } from "../time/timekeeper.js";
import type { Fetcher } from "./fetcher.js";
import { KeeperCompaction } from "./keeper-compaction.js";
import type { Loader } from "./loader.js";
import type { Shelf } from "./shelf.js";

/** A keeper waits for less log than a core: diskless cores replay it at every start. */
const KEEPER_LOG_SHARE = 0.5;

/** Where things stood when a snapshot was cut. */
interface Mark {
  index: number;
  readonly logBytes: number;
  readonly batchCount: number;
  readonly atMs: number;
}

interface Request {
  readonly index: number;
  readonly done: Done;
}

/**
 * Decides when this node needs a new snapshot, and gets it one. The log must also have outgrown the
 * last snapshot, so that a large data set is not rewritten for every few writes.
 */
export class Maker {
  inProgress = false;
  /** The cluster's time of the last snapshot, or of the last request that one already met. */
  lastSnapshotMs: number;
  private requests: Request[] = [];
  private wantedIndex = 0;
  private compaction: KeeperCompaction | undefined;
  private notBeforeMs = -Infinity;
  private mark: Mark;

  constructor(
    private readonly context: Context,
    private readonly shelf: Shelf,
    private readonly applier: Applier,
    private readonly writer: LogWriter,
    private readonly fetcher: Fetcher,
    private readonly loader: Loader,
    private readonly timekeeper: Timekeeper,
  ) {
    this.mark = this.position(shelf.index);
    this.lastSnapshotMs = shelf.latest ? checkpoints.decode(shelf.latest.control).timeMs : 0;
  }

  /** What has been applied since the last snapshot. */
  get logBytes(): number {
    return this.applier.logBytes - this.mark.logBytes;
  }

  request(done: Done): void {
    if (this.applier.paused) return done(failure("this node is loading a snapshot"));
    const { index } = this.context.control;
    this.requests.push({ index, done });
    this.notBeforeMs = -Infinity;
    this.want(index);
  }

  /** Sees to it that the shelf reaches the index, once that has been applied. */
  want(index: number): void {
    this.wantedIndex = Math.max(this.wantedIndex, index);
  }

  flush(nowMs: number): void {
    const { shelf } = this;
    if (this.inProgress) return;
    if (this.applier.paused) return this.abandonRequests();
    if (!keepsSnapshots(this.context)) {
      if (this.requests.length > 0 && this.canCut()) this.take();
      return;
    }
    if (shelf.index > this.mark.index) this.arrived(this.position(shelf.index));
    if (this.requests.length > 0) this.settle(shelf.index, SUCCESS);
    if (this.wantedIndex <= shelf.index && this.isDue(nowMs)) this.want(this.context.control.index);
    if (this.wantedIndex <= shelf.index || nowMs < this.notBeforeMs) return;
    const { options, ports, control } = this.context;
    if (options.role === "keeper" && !ports.startCompactor) this.borrow(nowMs);
    else if (control.index >= this.wantedIndex && this.canCut()) this.take();
  }

  /** The log that a compaction reads has been replaced, or the node is stopping. */
  interrupt(): void {
    this.compaction?.finish(failure("the compaction was interrupted"));
  }

  private isDue(nowMs: number): boolean {
    const { snapshotLogBytes, snapshotIntervalMs } = this.context.tuning;
    const share = this.context.options.role === "keeper" ? KEEPER_LOG_SHARE : 1;
    const outgrownBytes = share * (this.shelf.latest?.bytes ?? 0);
    if (this.logBytes >= Math.max(snapshotLogBytes, outgrownBytes)) return true;
    const written = this.applier.batchCount > this.mark.batchCount;
    return written && snapshotIntervalMs > 0 && nowMs - this.mark.atMs >= snapshotIntervalMs;
  }

  private canCut(): boolean {
    const { shelf, applier } = this;
    const { control, options } = this.context;
    if (options.role === "keeper" && (shelf.damage || shelf.fetching)) return false;
    return !shelf.machineBusy && applier.takenIndex === control.index;
  }

  private borrow(nowMs: number): void {
    const { fetcher, shelf } = this;
    if (fetcher.sources().length > 0) return fetcher.seek(this.wantedIndex, nowMs, shelf.index + 1);
    this.settle(Infinity, failure("this keeper has no core to fetch a snapshot from"));
  }

  private take(): void {
    const { control, raft, ports, resume } = this.context;
    const header = control.header(raft.snapshotMetaAt(control.index));
    const position = this.position(header.index);
    this.inProgress = this.shelf.machineBusy = true;
    const done = resume((result: Result<SnapshotInfo>) => this.taken(position, result));
    const { startCompactor } = ports;
    if (!startCompactor) return ports.machine.snapshot(header, done);
    this.writer.sync(() => {
      this.compaction = new KeeperCompaction(this.context, startCompactor(), header, done);
      this.compaction.start(this.shelf.latest !== undefined);
    });
  }

  private taken(position: Mark, result: Result<SnapshotInfo>): void {
    const { counters, tuning, options, nowMs, log } = this.context;
    this.inProgress = this.shelf.machineBusy = false;
    this.compaction = undefined;
    if (result.ok) {
      counters.snapshotsTaken++;
      if (keepsSnapshots(this.context)) this.shelf.add(result.value);
      this.arrived(position);
      log("info", "took a snapshot", { index: position.index, bytes: result.value.bytes });
    } else {
      counters.snapshotFailures++;
      this.notBeforeMs = nowMs() + tuning.leaseMs;
      log("error", `cannot take a snapshot: ${result.error.message}`);
      const damaged = options.role === "keeper" && result.error instanceof CorruptionError;
      if (damaged) this.loader.condemn(result.error);
    }
    this.settle(position.index, result.ok ? SUCCESS : result);
  }

  private arrived(position: Mark): void {
    this.mark = position;
    this.lastSnapshotMs = this.timekeeper.clusterMs();
  }

  private position(index: number): Mark {
    const { logBytes, batchCount } = this.applier;
    return { index, logBytes, batchCount, atMs: this.context.nowMs() };
  }

  /** After a new epoch, the indexes that were asked for may not come again for a long time. */
  private abandonRequests(): void {
    this.wantedIndex = 0;
    this.mark.index = Math.min(this.mark.index, this.shelf.index);
    if (this.requests.length > 0) this.settle(Infinity, failure("this node is loading a snapshot"));
  }

  private settle(index: number, result: Result<void>): void {
    const met = this.requests.filter((request) => request.index <= index);
    this.requests = this.requests.filter((request) => request.index > index);
    if (met.length > 0 && result.ok) this.lastSnapshotMs = this.timekeeper.clusterMs();
    for (const { done } of met) done(result);
  }
}

export function keepsSnapshots({ options }: Context): boolean {
  return !options.diskless && !options.volatile;
}
