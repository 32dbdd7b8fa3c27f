import type { FollowerStatus } from "#raft";
import type { Context } from "../context.js";
import type { CommandBody } from "../format/records.js";
import { Pacer } from "../pacer.js";
import type { Intake } from "../requests/intake.js";
import type { Applier } from "../state/applier.js";
import type { Directory } from "./directory.js";
import type { Roster } from "./roster.js";

/** The leader's care of the control state: it logs one correction at a time. */
export class Steward {
  private proposedIndex = 0;
  private comparedBatchCount = 0;
  private readonly comparisons: Pacer;

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly roster: Roster,
    private readonly intake: Intake,
    private readonly applier: Applier,
  ) {
    this.comparisons = new Pacer(context.tuning.digestIntervalMs);
    this.comparisons.restart(context.nowMs());
  }

  leaderChanged(): void {
    this.proposedIndex = 0;
  }

  digestsCompared(): void {
    this.comparedBatchCount = this.applier.batchCount;
    this.comparisons.restart(this.context.nowMs());
  }

  tick(followers: readonly FollowerStatus[], nowMs: number): void {
    const { control, raft } = this.context;
    if (control.term !== raft.term || control.index < this.proposedIndex) return;
    const command = control.open
      ? (this.expiry(followers) ?? this.appointment() ?? this.comparison(nowMs))
      : this.opening();
    if (command) this.proposedIndex = this.intake.append(command);
  }

  private opening(): CommandBody | undefined {
    const { members } = this.directory;
    const voters = members.filter(({ voter }) => voter).length;
    const complete = members.every(({ profile }) => profile.foundingVoters <= voters);
    return complete ? { open: {} } : undefined;
  }

  private expiry(followers: readonly FollowerStatus[]): CommandBody | undefined {
    const { control, raft, tuning } = this.context;
    const holders = [...control.origins.keys(), ...control.leases.map(({ memberId }) => memberId)];
    const memberId = holders.find((holder) => {
      if (holder === raft.id) return false;
      const silentMs = followers.find(({ id }) => id === holder)?.silentMs ?? Infinity;
      const superseded = silentMs > 3 * tuning.electionTimeoutMs && this.hasSuccessor(holder);
      return silentMs > tuning.leaseMs || superseded;
    });
    return memberId === undefined ? undefined : { expire: { memberId } };
  }

  /** A diskless node comes back under a new id, and its old lease need not run its course. */
  private hasSuccessor(id: number): boolean {
    const { leases } = this.context.control;
    const name = leases.find(({ memberId }) => memberId === id)?.profile.name;
    const newest = leases.findLast(({ profile }) => profile.name === name);
    return newest !== undefined && newest.memberId !== id;
  }

  private appointment(): CommandBody | undefined {
    const { control, options } = this.context;
    if (options.role !== "keeper") return undefined;
    const able = this.directory.members.filter(
      ({ id, profile }) => profile.role === "core" && this.roster.isFit(id),
    );
    if (able.length === 0 || able.some(({ id }) => id === control.janitorId)) return undefined;
    return { appoint: { memberId: able[0].id } };
  }

  private comparison(nowMs: number): CommandBody | undefined {
    const { batchCount } = this.applier;
    if (this.context.tuning.digestIntervalMs === 0 || batchCount === this.comparedBatchCount) {
      return undefined;
    }
    if (!this.comparisons.due(nowMs) || this.directory.withKeyspace().length < 2) return undefined;
    return { compareDigests: {} };
  }
}
