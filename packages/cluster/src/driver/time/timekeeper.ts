import type { Context } from "../context.js";
import type { Stamp } from "../format/messages.js";
import { medianOffset } from "./cluster-time.js";
import { Freshness } from "./freshness.js";

interface Reading {
  readonly stamp: Stamp;
  readonly receivedMs: number;
}

/**
 * Derives the cluster's time and this node's staleness from the stamps on ordinary traffic, so
 * neither costs a message.
 *
 * A voter that echoes the leader's clock reading T, while still in the leader's term, had voted for
 * no successor at T. Once a quorum has echoed T or later, no other leader had committed anything by
 * T, so the leader's commit index covers all that was committed then. The leader passes this on in
 * each follower's own clock, reckoned from the follower's last stamp as if that had arrived the
 * moment it was sent, which can only make the follower think itself staler than it is.
 */
export class Timekeeper {
  readonly freshness = new Freshness();
  /** From the monotonic clock to the cluster's time; unknown until this node leads or follows. */
  private offsetMs: number | undefined;
  private confirmed: { readonly term: number; readonly atMs: number } | undefined;
  private readonly readings = new Map<number, Reading>();
  private announcedMs = Infinity;

  constructor(private readonly context: Context) {}

  clusterMs(): number {
    const { clock } = this.context.ports;
    if (this.offsetMs === undefined) return Math.floor(clock.wallMs());
    return Math.floor(clock.monotonicMs() + this.offsetMs);
  }

  stampFor(to: number): Stamp {
    const { raft, run, ports } = this.context;
    const reading = this.readings.get(to);
    const leads = raft.leaderId === raft.id;
    const confirmedMs = leads && reading ? this.confirmedMs() : undefined;
    const vouches = reading !== undefined && confirmedMs !== undefined;
    return {
      run,
      term: raft.term,
      wallMs: ports.clock.wallMs(),
      monotonicMs: ports.clock.monotonicMs(),
      echoRun: reading?.stamp.run ?? 0,
      echoMs: reading?.stamp.monotonicMs ?? 0,
      clusterMs: leads && this.offsetMs !== undefined ? this.clusterMs() : 0,
      freshIndex: vouches ? raft.commitIndex : 0,
      freshMs: vouches ? reading.stamp.monotonicMs + confirmedMs - reading.receivedMs : 0,
    };
  }

  /** Call after the envelope's messages have been handled. */
  receive(from: number, stamp: Stamp, nowMs: number): void {
    const { raft, run } = this.context;
    this.readings.set(from, { stamp, receivedMs: nowMs });
    if (from !== raft.leaderId || stamp.term !== raft.term) return;
    if (stamp.clusterMs !== 0) this.offsetMs = stamp.clusterMs - nowMs;
    // Before a commit in this term, what is applied here may be of a history that was lost.
    if (stamp.freshIndex !== 0 && stamp.echoRun === run && raft.committedInTerm) {
      this.freshness.claim(stamp.freshIndex, Math.min(stamp.freshMs, nowMs));
    }
  }

  forget(id: number): void {
    this.readings.delete(id);
  }

  /** The leader's part: call on each tick, and on taking office. */
  survey(nowMs: number): void {
    const { raft, run, ports, tuning } = this.context;
    const offsets: number[] = [];
    const echoes: number[] = [];
    const voters = raft.membership.members.filter(({ voter }) => voter);
    for (const { id } of voters) {
      const reading = this.readings.get(id);
      if (id === raft.id) {
        offsets.push(ports.clock.wallMs() - nowMs);
        echoes.push(nowMs);
      } else if (reading && nowMs - reading.receivedMs <= tuning.leaseMs) {
        const { wallMs, term, echoRun, echoMs } = reading.stamp;
        offsets.push(wallMs - reading.receivedMs);
        if (term === raft.term && echoRun === run) echoes.push(echoMs);
      }
    }
    const quorum = (voters.length >> 1) + 1;
    if (offsets.length >= quorum) this.offsetMs = medianOffset(offsets, this.offsetMs);
    if (echoes.length >= quorum && raft.committedInTerm) {
      this.confirmed = { term: raft.term, atMs: echoes.sort((a, b) => b - a)[quorum - 1] };
      this.freshness.claim(raft.commitIndex, this.confirmed.atMs);
    }
  }

  /** `appliedIndex` is 0 while the state is about to be replaced. */
  flush(appliedIndex: number, nowMs: number): void {
    const { ports, tuning } = this.context;
    this.freshness.advance(appliedIndex);
    const { asOfMs } = this.freshness;
    if (asOfMs >= this.announcedMs && asOfMs <= this.announcedMs + tuning.heartbeatMs / 2) return;
    this.announcedMs = asOfMs;
    ports.events.timing(this.offsetMs ?? ports.clock.wallMs() - nowMs, asOfMs);
  }

  private confirmedMs(): number | undefined {
    return this.confirmed?.term === this.context.raft.term ? this.confirmed.atMs : undefined;
  }
}
