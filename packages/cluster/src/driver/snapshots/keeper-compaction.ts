import type {
  ApplyStep,
  Compactor,
  Done,
  Result,
  SnapshotHeader,
  SnapshotInfo,
} from "../../ports.js";
import { type Context, failure } from "../context.js";
import { toEntry } from "../format/records.js";
import { MAX_BACKLOG_BYTES, RUN_BYTES } from "../state/applier.js";
import { ControlState } from "../state/control-state.js";

/** How long to wait for a compactor that has fallen behind. */
const CONGESTION_WAIT_MS = 5;

/**
 * Makes a keeper's snapshot: a short-lived state machine loads the last one, is fed the log up to
 * `target`, and saves the result. The log store must already hold those entries.
 */
export class KeeperCompaction {
  private readonly control = new ControlState();
  private finished = false;

  constructor(
    private readonly context: Context,
    private readonly compactor: Compactor,
    private readonly target: SnapshotHeader,
    private readonly done: Done<SnapshotInfo>,
  ) {}

  start(hasSnapshot: boolean): void {
    if (!hasSnapshot) return this.feedSoon(0);
    this.compactor.restore(
      this.context.resume((result: Result<SnapshotInfo>) => {
        if (!result.ok) return this.finish(result);
        this.control.load(result.value);
        this.feed();
      }),
    );
  }

  finish(result: Result<SnapshotInfo>): void {
    if (this.finished) return;
    this.finished = true;
    this.compactor.close();
    this.done(result);
  }

  private feed(): void {
    const { control, compactor, target } = this;
    const { ports, raft, resume } = this.context;
    if (this.finished) return;
    if (control.index > target.index || control.index + 1 < raft.firstIndex) {
      return this.finish(failure("a newer snapshot arrived meanwhile"));
    }
    if (control.index === target.index) {
      const saved = resume((result: Result<SnapshotInfo>) => this.finish(result));
      return compactor.snapshot(target, saved);
    }
    if (compactor.backlogBytes() > MAX_BACKLOG_BYTES) return this.feedSoon(CONGESTION_WAIT_MS);
    const steps: ApplyStep[] = [];
    for (const record of ports.log.read(control.index + 1, target.index, RUN_BYTES)) {
      control.apply(toEntry(record), steps);
    }
    compactor.apply({ steps, index: control.index, timeMs: control.timeMs });
    this.feedSoon(0);
  }

  private feedSoon(delayMs: number): void {
    const { ports, resume } = this.context;
    ports.clock.after(
      delayMs,
      resume(() => this.feed()),
    );
  }
}
