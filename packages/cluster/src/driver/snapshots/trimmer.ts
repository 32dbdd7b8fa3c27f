import type { Context } from "../context.js";
import type { Roster } from "../membership/roster.js";
import type { Applier } from "../state/applier.js";
import { keepsSnapshots } from "./maker.js";
import type { Shelf } from "./shelf.js";

/** Deleting more at once would hold up the writes that share the store's transaction. */
const MAX_ENTRIES_PER_TICK = 2048;

/**
 * Drops the entries that a snapshot covers. Those that a recently heard member still lacks are
 * kept, on every node since any voter may lead next, but never past the following snapshot: so a
 * restart or a transfer need not end in another transfer, and a slow member cannot fill the disk.
 */
export class Trimmer {
  private latestIndex = 0;
  private previousIndex = 0;

  constructor(
    private readonly context: Context,
    private readonly shelf: Shelf,
    private readonly roster: Roster,
    private readonly applier: Applier,
  ) {}

  tick(): void {
    const { raft } = this.context;
    if (this.applier.paused) return;
    const limit = keepsSnapshots(this.context)
      ? Math.min(this.unwantedIndex(), raft.firstIndex + MAX_ENTRIES_PER_TICK)
      : Infinity;
    const index = Math.min(limit, this.applier.takenIndex);
    if (index >= raft.firstIndex) raft.compact(index);
  }

  private unwantedIndex(): number {
    const { index } = this.shelf;
    if (index !== this.latestIndex) {
      this.previousIndex = Math.min(this.latestIndex, index);
      this.latestIndex = index;
    }
    let held = index;
    for (const { awaited, matchIndex } of this.roster.rows) {
      if (awaited) held = Math.min(held, matchIndex);
    }
    return Math.max(this.previousIndex, held);
  }
}
