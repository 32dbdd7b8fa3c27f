import type { Context } from "../context.js";
import type { Report, RosterRow } from "../format/messages.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";

/** How many heartbeats pass between reports, and between rosters, while nothing changes. */
const QUIET_HEARTBEATS = 20;

/**
 * Every member's view of every other. Members report to the leader, which adds what it knows of
 * their logs and sends the whole to all. Both ride on heartbeats, so they cost no envelope.
 */
export class Roster {
  rows: readonly RosterRow[] = [];
  /** The ids of the reachable members, as a value that can be compared. */
  reachability = "";
  own: Report;
  /** Rises when a report may have changed. */
  revision = 0;
  private readonly reports = new Map<number, Report>();
  private readonly reporting: Pacer;
  private readonly publishing: Pacer;

  constructor(
    private readonly context: Context,
    private readonly outbox: Outbox,
  ) {
    const { certificateExpiresMs } = context.options;
    this.own = { fit: false, certificateExpiresMs, facts: {} };
    this.reporting = new Pacer(context.tuning.heartbeatMs * QUIET_HEARTBEATS);
    this.publishing = new Pacer(context.tuning.heartbeatMs * QUIET_HEARTBEATS);
  }

  find(id: number): RosterRow | undefined {
    return this.rows.find((row) => row.id === id);
  }

  /** Reachable, caught up, and with a sound disk and state. */
  isFit(id: number): boolean {
    const row = this.find(id);
    return row?.reachable === true && row.report?.fit === true;
  }

  update(change: Partial<Report>): void {
    this.own = { ...this.own, ...change };
    this.revision++;
    this.reporting.expire();
    this.publishing.expire();
  }

  leaderChanged(): void {
    this.reporting.expire();
    this.publishing.expire();
    for (const { id, report } of this.rows) if (report) this.reports.set(id, report);
  }

  forget(id: number): void {
    this.reports.delete(id);
  }

  /** Brings `rows` up to date: at once on the leader, and after a round trip elsewhere. */
  refresh(): void {
    const { raft } = this.context;
    if (raft.leaderId === raft.id) this.compile();
    else this.outbox.sendToLeader({ type: "roster-request" });
  }

  /** The leader's part of a tick. */
  compile(): void {
    const { raft, tuning } = this.context;
    const { commitIndex, lastIndex } = raft;
    const followers = raft.followers().map(({ id, reachable, silentMs, matchIndex }) => ({
      id,
      reachable,
      awaited: silentMs <= tuning.leaseMs,
      matchIndex,
      lagEntries: Math.max(0, commitIndex - matchIndex),
      report: this.reports.get(id),
    }));
    const own = { id: raft.id, reachable: true, awaited: true, lagEntries: 0, report: this.own };
    this.adopt([{ ...own, matchIndex: lastIndex }, ...followers]);
  }

  /** Call when envelopes are about to leave anyway. */
  gossip(nowMs: number): void {
    const { raft } = this.context;
    if (raft.leaderId !== raft.id) {
      if (this.reporting.due(nowMs)) this.outbox.sendToLeader({ type: "report", ...this.own });
    } else if (this.publishing.due(nowMs)) {
      for (const { id, reachable } of this.rows) if (reachable && id !== raft.id) this.send(id);
    }
  }

  receiveReport(from: number, report: Report): void {
    const known = this.reports.get(from);
    this.reports.set(from, report);
    if (JSON.stringify(known) === JSON.stringify(report)) return;
    this.revision++;
    this.publishing.expire();
  }

  receiveRequest(from: number): void {
    const { raft } = this.context;
    if (raft.leaderId !== raft.id) return;
    this.compile();
    this.send(from);
  }

  receiveRoster(from: number, rows: readonly RosterRow[]): void {
    if (from !== this.context.raft.leaderId) return;
    this.revision++;
    this.adopt(rows);
  }

  private adopt(rows: readonly RosterRow[]): void {
    const reachability = rows.map(({ id, reachable }) => (reachable ? id : 0)).join();
    if (reachability !== this.reachability) this.publishing.expire();
    this.reachability = reachability;
    this.rows = rows;
  }

  private send(to: number): void {
    this.outbox.send(to, { type: "roster", rows: this.rows });
  }
}
