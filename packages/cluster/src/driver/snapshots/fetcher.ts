import type { NodeRole } from "../../api.js";
import {
  CorruptionError,
  type Result,
  type SnapshotCheck,
  type SnapshotHeader,
  type SnapshotInfo,
} from "../../ports.js";
import type { Context } from "../context.js";
import type { Directory, Member } from "../membership/directory.js";
import type { Roster } from "../membership/roster.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";
import type { Shelf } from "./shelf.js";

/** The wait after a failed transfer doubles this many times at most. */
const MAX_DOUBLINGS = 5;
/** After this many failures in a row, the source's file is the suspect. */
const FAILURES_BEFORE_FRESH = 3;

/** Brings other members' snapshots to this node's store, one at a time. */
export class Fetcher {
  /** The transfers that failed in a row, all from one member. */
  private setback = { sourceId: 0, failures: 0, notBeforeMs: -Infinity };
  /** The member that was asked for a snapshot, or 0. */
  private askedId = 0;
  private askedSinceMs = 0;
  /** How many sources to pass over: they have failed, or may have nothing to give. */
  private passed = 0;
  private readonly requests: Pacer;

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly roster: Roster,
    private readonly outbox: Outbox,
    private readonly shelf: Shelf,
  ) {
    this.requests = new Pacer(context.retryMs);
  }

  /** The best first: cores with a disk, cores without, then keepers. */
  sources(): Member[] {
    const others = this.directory.members.filter(({ id }) => id !== this.context.raft.id);
    const withRole = (role: NodeRole): Member[] =>
      others.filter(({ profile }) => profile.role === role);
    return [...withRole("core"), ...withRole("keeper")];
  }

  /**
   * Asks a member to have a snapshot that reaches `minIndex`. Call until the shelf has one. A keeper
   * may be unable to make a new one, so it is asked only for `usefulIndex`, and only in its turn.
   */
  seek(minIndex: number, nowMs: number, usefulIndex = minIndex): void {
    if (this.shelf.fetching || !this.requests.due(nowMs)) return;
    const fit = this.sources().filter(({ id }) => this.roster.isFit(id));
    if (fit.length === 0) return;
    // A core that is fit in all else may be unable to make a snapshot, and says nothing of it.
    if (this.askedId !== 0 && nowMs - this.askedSinceMs > this.context.tuning.leaseMs) {
      this.askedId = 0;
      this.passed++;
    }
    const { id, profile } = fit[this.passed % fit.length];
    const isKeeper = profile.role === "keeper";
    if (isKeeper) this.passed++;
    if (id !== this.askedId) this.askedSinceMs = nowMs;
    this.askedId = id;
    const wanted = { minIndex: isKeeper ? usefulIndex : minIndex, fresh: false };
    this.outbox.send(id, { type: "snapshot-wanted", ...wanted });
  }

  receiveReady(from: number): void {
    if (from !== this.askedId) return;
    this.askedId = 0;
    this.fetch(from, (header) => this.isConfirmed(header));
  }

  /** The leader's snapshot needs no confirming, for Raft installs it and so knows of it. */
  fetchFromLeader(leaderId: number): void {
    this.fetch(leaderId, () => true);
  }

  failed(from: number, error: Error): void {
    const { counters, retryMs, nowMs, log } = this.context;
    counters.snapshotFailures++;
    log("warn", `a snapshot transfer failed: ${error.message}`);
    const earlier = from === this.setback.sourceId ? this.setback.failures : 0;
    const notBeforeMs = nowMs() + retryMs * 2 ** Math.min(earlier, MAX_DOUBLINGS);
    this.setback = { sourceId: from, failures: earlier + 1, notBeforeMs };
    if (error instanceof CorruptionError || (earlier + 1) % FAILURES_BEFORE_FRESH === 0) {
      this.passed++;
      this.outbox.send(from, { type: "snapshot-wanted", minIndex: 0, fresh: true });
    }
  }

  private fetch(from: number, accepts: SnapshotCheck): void {
    const { ports, resume, nowMs, log } = this.context;
    const peer = this.directory.locate(from);
    if (!peer || this.shelf.fetching || this.shelf.clearing) return;
    if (from === this.setback.sourceId && nowMs() < this.setback.notBeforeMs) return;
    this.shelf.fetching = true;
    log("info", "fetching a snapshot", { from: peer.address });
    ports.snapshots.fetch(
      peer,
      accepts,
      resume((result: Result<SnapshotInfo>) => {
        this.shelf.fetching = false;
        if (!result.ok) return this.failed(from, result.error);
        this.passed = this.setback.sourceId = 0;
        this.shelf.add(result.value);
      }),
    );
  }

  /**
   * A member may hold entries that a new epoch has lost, or will lose, and Raft notices such a loss
   * only among the entries that it knows to be committed. A diskless node's log may be unable to
   * follow while it waits, so its loader makes the snapshot known to Raft instead.
   */
  private isConfirmed({ index, term }: SnapshotHeader): boolean {
    const { raft, options } = this.context;
    if (options.diskless && index > raft.commitIndex) return term >= raft.epoch;
    return index <= raft.commitIndex && raft.termAt(index) === term;
  }
}
