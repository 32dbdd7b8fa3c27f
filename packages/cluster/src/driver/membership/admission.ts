import type { FollowerStatus, MembershipChange } from "#raft";
import type { Sender } from "../../ports.js";
import type { Context } from "../context.js";
import { type Profile, profiles, sameProfile } from "../format/records.js";
import { Pacer } from "../pacer.js";
import type { Intake } from "../requests/intake.js";
import type { Directory, Member } from "./directory.js";

/** Joiners beyond this many are not remembered; they ask again. */
const MAX_APPLICANTS = 64;
const WARNING_INTERVAL_MS = 60_000;

/**
 * The leader's care of the Raft configuration. Raft takes one change at a time, so each tick looks
 * for the most urgent difference between what is and what should be. No plan is kept, and a new
 * leader carries on from wherever the last one stopped.
 */
export class Admission {
  private readonly applicants = new Map<number, Profile>();
  /** A learner that holds what was committed a tick ago is keeping up. */
  private earlierCommitIndex = Infinity;
  private readonly warnings = new Pacer(WARNING_INTERVAL_MS);

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly intake: Intake,
  ) {}

  leaderChanged(): void {
    this.applicants.clear();
    this.earlierCommitIndex = Infinity;
  }

  apply({ id, role, diskless }: Sender, claimed: Profile): void {
    const { control } = this.context;
    if (claimed.role !== role || claimed.diskless !== diskless) return;
    const profile = profiles.decode(profiles.encode(claimed));
    if (!diskless) {
      if (this.applicants.size < MAX_APPLICANTS) this.applicants.set(id, profile);
    } else if (control.open && !this.directory.find(id)) {
      this.intake.append({ lease: { memberId: id, profile } });
    }
  }

  tick(followers: readonly FollowerStatus[]): void {
    const { raft, log } = this.context;
    const settled = raft.committedInTerm && raft.membership === raft.committedMembership;
    const change = settled ? (this.admit() ?? this.review(followers)) : undefined;
    this.earlierCommitIndex = raft.commitIndex;
    if (change && typeof raft.changeMembership(change) === "number") {
      log("info", `membership change: ${change.type} ${change.id}`);
    }
  }

  private admit(): MembershipChange | undefined {
    for (const [id, profile] of this.applicants) {
      this.applicants.delete(id);
      const member = this.directory.find(id);
      if (member && sameProfile(member.profile, profile)) continue;
      return { type: member ? "update" : "add", id, metadata: profiles.encode(profile) };
    }
    return undefined;
  }

  private review(followers: readonly FollowerStatus[]): MembershipChange | undefined {
    for (const status of followers) {
      const member = this.directory.find(status.id);
      if (!member || member.voter || member.profile.diskless) continue;
      if (status.silentMs > this.context.tuning.learnerExpiryMs) {
        return { type: "remove", id: member.id, forever: false };
      }
      const change = this.isKeepingUp(status) ? this.advance(member, followers) : undefined;
      if (change) return change;
    }
    return undefined;
  }

  private isKeepingUp({ reachable, recovering, matchIndex }: FollowerStatus): boolean {
    return reachable && !recovering && matchIndex >= this.earlierCommitIndex;
  }

  /**
   * A silent member of the same name is this one before its disk was wiped. It goes first: as a
   * voter it would raise the quorum without ever helping to reach it.
   */
  private advance(
    { id, profile }: Member,
    followers: readonly FollowerStatus[],
  ): MembershipChange | undefined {
    const { tuning, nowMs, log } = this.context;
    const mayVote = profile.role !== "replica";
    const namesake = this.directory.members.find(
      (other) =>
        other.id !== id &&
        other.profile.name === profile.name &&
        !other.profile.diskless &&
        (mayVote || !other.voter),
    );
    if (!namesake) return mayVote ? { type: "promote", id } : undefined;
    const silentMs = followers.find((status) => status.id === namesake.id)?.silentMs ?? 0;
    if (silentMs > 3 * tuning.electionTimeoutMs) {
      return { type: "remove", id: namesake.id, forever: namesake.voter };
    }
    if (mayVote && this.warnings.due(nowMs())) {
      log("warn", `two members are named ${profile.name}: the new one votes once the old is gone`);
    }
    return undefined;
  }
}
