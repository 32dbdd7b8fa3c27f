import type { NodeRole } from "../../api.js";
import { CorruptionError, type Result, type SnapshotInfo } from "../../ports.js";
import type { Context } from "../context.js";
import type { Directory, Member } from "../membership/directory.js";
import type { Roster } from "../membership/roster.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";
import type { Shelf } from "./shelf.js";

/** The wait after a failed transfer doubles this many times at most. */
const MAX_DOUBLINGS = 7;
/** After this many failures in a row, the source's file is the suspect. */
const FAILURES_BEFORE_FRESH = 3;

/** Brings other members' snapshots to this node's store, one at a time. */
export class Fetcher {
  private failures = 0;
  private notBeforeMs = -Infinity;
  /** The member that was asked for a snapshot, or 0. */
  private askedId = 0;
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

  /** Asks a member to have a snapshot that reaches `minIndex`. Call until the shelf has one. */
  seek(minIndex: number, nowMs: number): void {
    if (this.shelf.fetching || !this.requests.due(nowMs)) return;
    const source = this.sources().find(({ id }) => this.roster.isFit(id));
    if (!source) return;
    this.askedId = source.id;
    this.outbox.send(source.id, { type: "snapshot-wanted", minIndex, fresh: false });
  }

  receiveReady(from: number): void {
    if (from !== this.askedId) return;
    this.askedId = 0;
    this.fetch(from);
  }

  fetch(from: number): void {
    const { ports, resume, nowMs, log } = this.context;
    const peer = this.directory.locate(from);
    if (!peer || this.shelf.fetching || this.shelf.clearing || nowMs() < this.notBeforeMs) return;
    this.shelf.fetching = true;
    log("info", "fetching a snapshot", { from: peer.address });
    ports.snapshots.fetch(
      peer,
      resume((result: Result<SnapshotInfo>) => {
        this.shelf.fetching = false;
        if (!result.ok) return this.failed(from, result.error);
        this.failures = 0;
        this.shelf.add(result.value);
      }),
    );
  }

  failed(from: number, error: Error): void {
    const { counters, retryMs, nowMs, log } = this.context;
    counters.snapshotFailures++;
    log("warn", `a snapshot transfer failed: ${error.message}`);
    this.notBeforeMs = nowMs() + retryMs * 2 ** Math.min(this.failures++, MAX_DOUBLINGS);
    if (error instanceof CorruptionError || this.failures % FAILURES_BEFORE_FRESH === 0) {
      this.outbox.send(from, { type: "snapshot-wanted", minIndex: 0, fresh: true });
    }
  }
}
