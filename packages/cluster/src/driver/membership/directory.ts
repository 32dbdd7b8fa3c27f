import type { Membership } from "#raft";
import type { Peer } from "../../ports.js";
import type { Context } from "../context.js";
import { type Lease, type Profile, profiles } from "../format/records.js";

/** A member of the Raft configuration, or a diskless node under a lease. */
export interface Member {
  readonly id: number;
  readonly voter: boolean;
  readonly profile: Profile;
}

export function membersOf({ members }: Membership): Member[] {
  return members.map(({ id, voter, metadata }) => ({
    id,
    voter,
    profile: profiles.decode(metadata),
  }));
}

/** Who is in the cluster, and where. */
export class Directory {
  private cached: { membership: Membership; leases: readonly Lease[]; all: Member[] } | undefined;
  /** Where peers last said they are. It beats their profiles, which change only with a quorum. */
  private readonly sightings = new Map<number, { address: string; atMs: number }>();
  /** Every node for which this one may hold a connection or other state. */
  private readonly contacts = new Set<number>();

  constructor(private readonly context: Context) {}

  /** The same array until something in it changes. */
  get members(): readonly Member[] {
    const { raft, control } = this.context;
    // After a restart the commit index starts at the snapshot, and the log's end is a better guess.
    const membership = raft.committedInTerm ? raft.committedMembership : raft.membership;
    const { leases } = control;
    if (this.cached?.membership !== membership || this.cached.leases !== leases) {
      const leased = leases.map(({ memberId, profile }) => ({
        id: memberId,
        voter: false,
        profile,
      }));
      this.cached = { membership, leases, all: [...membersOf(membership), ...leased] };
    }
    return this.cached.all;
  }

  find(id: number): Member | undefined {
    return this.members.find((member) => member.id === id);
  }

  withKeyspace(): Member[] {
    return this.members.filter(({ profile }) => profile.role !== "keeper");
  }

  /** Committed, and for good. */
  isRemoved(id: number): boolean {
    return this.context.raft.committedMembership.removed.includes(id);
  }

  sighted({ id, address }: Peer, atMs: number): void {
    const sighting = this.sightings.get(id);
    if (sighting?.address === address) sighting.atMs = atMs;
    else this.sightings.set(id, { address, atMs });
    this.contacts.add(id);
  }

  locate(id: number): Peer | undefined {
    const address = this.sightings.get(id)?.address ?? this.recordedAddress(id);
    if (address === undefined) return undefined;
    this.contacts.add(id);
    return { id, address };
  }

  /** Returns the former contacts that are neither members nor recently heard, and forgets them. */
  takeDeparted(nowMs: number): number[] {
    for (const [id, { atMs }] of this.sightings) {
      // A member's profile has caught up by now, and will follow it if it moves unheard.
      if (nowMs - atMs > this.context.tuning.leaseMs) this.sightings.delete(id);
    }
    const departed = [...this.contacts].filter((id) => !this.locate(id));
    for (const id of departed) this.contacts.delete(id);
    return departed;
  }

  private recordedAddress(id: number): string | undefined {
    const latest = this.context.raft.membership.members.find((member) => member.id === id);
    return (latest ? profiles.decode(latest.metadata) : this.find(id)?.profile)?.peerAddress;
  }
}
