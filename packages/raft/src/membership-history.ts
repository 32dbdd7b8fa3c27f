import { voterIds } from "./membership.js";
import type { Membership } from "./types.js";

interface Version {
  readonly index: number;
  readonly membership: Membership;
  readonly voters: readonly number[];
}

/** The memberships in the log, so that a truncation or a snapshot finds the one of its index. */
export class MembershipHistory {
  /** In log order, and never empty: the first also stands for everything before it. */
  private versions: Version[] = [];

  constructor(index: number, membership: Membership) {
    this.record(index, membership);
  }

  get latest(): Membership {
    return this.newest.membership;
  }

  get latestIndex(): number {
    return this.newest.index;
  }

  /** The voters of the latest membership. */
  get voters(): readonly number[] {
    return this.newest.voters;
  }

  at(index: number): Membership {
    return this.versions[this.positionOf(index)].membership;
  }

  record(index: number, membership: Membership): void {
    this.versions.push({ index, membership, voters: voterIds(membership) });
  }

  dropFrom(index: number): void {
    this.versions.length = this.positionOf(index - 1) + 1;
  }

  /** Keeps what `at` needs from `index` on. */
  compact(index: number): void {
    this.versions = this.versions.slice(this.positionOf(index));
  }

  private get newest(): Version {
    return this.versions[this.versions.length - 1];
  }

  private positionOf(index: number): number {
    const position = this.versions.findLastIndex((version) => version.index <= index);
    return Math.max(position, 0);
  }
}
