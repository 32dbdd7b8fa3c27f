import type { SnapshotInfo } from "../../ports.js";

/** What the parts that take, fetch and load snapshots must agree on. */
export class Shelf {
  /** The state machine is saving, loading or hashing its state, which it does one at a time. */
  machineBusy = false;
  fetching = false;
  /** Snapshots of a lost history are being discarded, and no new one may be made. */
  clearing = false;
  /** The snapshot that cannot be used and why, until a newer one takes its place. */
  damage: { readonly index: number; readonly error: Error; readonly sinceMs: number } | undefined;

  constructor(public latest: SnapshotInfo | undefined) {}

  get index(): number {
    return this.latest?.index ?? 0;
  }

  /** The latest snapshot, if it is sound and reaches `minIndex`. */
  usable(minIndex: number): SnapshotInfo | undefined {
    return !this.damage && this.index >= minIndex ? this.latest : undefined;
  }

  add(snapshot: SnapshotInfo): void {
    if (snapshot.index <= this.index) return;
    this.latest = snapshot;
    this.damage = undefined;
  }

  condemn(error: Error, nowMs: number): void {
    this.damage ??= { index: this.index, error, sinceMs: nowMs };
  }

  clear(): void {
    this.latest = this.damage = undefined;
  }
}
