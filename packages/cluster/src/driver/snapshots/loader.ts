import type { SnapshotNeeded } from "#raft";
import { CorruptionError, type Result, type SnapshotInfo } from "../../ports.js";
import type { Context } from "../context.js";
import type { Origin } from "../requests/origin.js";
import type { Applier } from "../state/applier.js";
import { snapshotMeta } from "../state/control-state.js";
import type { LogWriter } from "../state/log-writer.js";
import type { Fetcher } from "./fetcher.js";
import type { Shelf } from "./shelf.js";

/** How many leases a node with a damaged snapshot waits for a peer's before it gives up. */
const REPAIR_LEASES = 6;

/**
 * Replaces the state machine's state: from the local snapshot at start, from the leader's when the
 * log has moved on, and with nothing when a new epoch has lost what was applied. A damaged snapshot
 * costs neither the log nor the vote: the node carries on as a Raft member, and applies nothing
 * until a newer snapshot from a peer has taken its place.
 */
export class Loader {
  private need: "restore" | "reset" | undefined;
  private working = false;

  constructor(
    private readonly context: Context,
    private readonly shelf: Shelf,
    private readonly fetcher: Fetcher,
    private readonly applier: Applier,
    private readonly writer: LogWriter,
    private readonly origin: Origin,
  ) {
    applier.takenIndex = shelf.index;
    if (shelf.latest) this.require("restore");
    if (!writer.marks.diverged) return;
    if (shelf.latest) this.condemn(new Error("a majority contradicted the state in the snapshot"));
    else writer.mark({ diverged: false });
  }

  /** Raft repeats this with every heartbeat, so each call takes one step. */
  snapshotNeeded(need: SnapshotNeeded): void {
    if (this.shelf.clearing || this.working) return;
    const snapshot = this.shelf.usable(need.minIndex);
    if (!snapshot) return this.fetcher.fetchFromLeader(need.leaderId);
    this.install(snapshot, need.epoch);
  }

  /** The log's change waits for the snapshots to go, or a crash could bring their state back. */
  stateDiscarded(): void {
    this.context.log("warn", "a new epoch has lost writes that this node applied; it starts over");
    this.shelf.clearing = this.writer.held = true;
    this.applier.takenIndex = 0;
    this.require("reset");
  }

  condemn(error: Error): void {
    const { log, nowMs } = this.context;
    if (this.fetcher.sources().length === 0) throw error;
    log("error", `${error.message}; asking the other members for a snapshot`);
    this.shelf.condemn(error, nowMs());
  }

  /** Call after the status that says "loading" has gone out. */
  flush(nowMs: number): void {
    const { shelf } = this;
    if (shelf.damage && !shelf.clearing) return this.repair(shelf.damage, nowMs);
    if (!this.need || this.working || shelf.machineBusy || shelf.fetching) return;
    if (this.need === "reset") return this.reset();
    const { raft } = this.context;
    const snapshot = shelf.usable(raft.firstIndex - 1);
    if (!snapshot) return this.fetcher.seek(raft.firstIndex - 1, nowMs);
    if (snapshot.index > raft.commitIndex) this.install(snapshot, raft.epoch);
    this.restore(snapshot);
  }

  private install(snapshot: SnapshotInfo, epoch: number): void {
    const { raft, counters } = this.context;
    if (!raft.installSnapshot(snapshotMeta(snapshot), { epoch })) return;
    counters.snapshotsInstalled++;
    this.applier.takenIndex = snapshot.index;
    this.require("restore");
  }

  private require(need: "restore" | "reset"): void {
    this.need = need;
    this.applier.paused = true;
  }

  private repair({ index, error, sinceMs }: NonNullable<Shelf["damage"]>, nowMs: number): void {
    const { raft, tuning } = this.context;
    if (!this.shelf.fetching && nowMs - sinceMs > REPAIR_LEASES * tuning.leaseMs) throw error;
    this.fetcher.seek(Math.max(index + 1, raft.firstIndex - 1), nowMs);
  }

  private restore(snapshot: SnapshotInfo): void {
    const { options, ports, raft, resume } = this.context;
    if (options.role === "keeper") return this.loaded(snapshot);
    this.working = this.shelf.machineBusy = true;
    ports.machine.restore(
      resume((result: Result<SnapshotInfo>) => {
        this.working = this.shelf.machineBusy = false;
        if (options.diskless) this.shelf.clear();
        if (this.need === "reset") return;
        if (result.ok) return this.loaded(result.value);
        // A diskless node restores straight from the network, and `flush` will seek another.
        if (options.diskless) return this.fetcher.failed(raft.leaderId, result.error);
        if (!(result.error instanceof CorruptionError)) throw result.error;
        if (this.shelf.index === snapshot.index) this.condemn(result.error);
      }),
    );
  }

  private reset(): void {
    const { ports, resume } = this.context;
    this.working = true;
    ports.snapshots.discard(
      resume((result: Result<void>) => {
        if (!result.ok) throw result.error;
        this.working = this.shelf.clearing = this.writer.held = false;
        this.shelf.clear();
        ports.machine.reset();
        this.loaded(undefined);
      }),
    );
  }

  private loaded(snapshot: SnapshotInfo | undefined): void {
    const { control, log, wake } = this.context;
    if (snapshot) log("info", "loaded a snapshot", { index: snapshot.index });
    control.load(snapshot);
    this.need = undefined;
    this.applier.paused = false;
    if (this.writer.marks.diverged) this.writer.mark({ diverged: false });
    this.origin.stateReplaced();
    wake();
  }
}
