import type { Done } from "../../ports.js";
import type { Context } from "../context.js";
import type { Roster } from "../membership/roster.js";

interface Wait {
  readonly index: number;
  readonly wanted: number;
  readonly done: Done<number>;
  deadlineMs: number;
}

/** Waits for other members to hold an entry. Only the leader hears them, so the others ask it. */
export class Acknowledgements {
  private readonly waits = new Set<Wait>();

  constructor(
    private readonly context: Context,
    private readonly roster: Roster,
  ) {}

  add(index: number, wanted: number, timeoutMs: number, done: Done<number>): () => void {
    const { nowMs, resume } = this.context;
    const deadlineMs = timeoutMs === 0 ? Infinity : nowMs() + timeoutMs;
    const wait = { index, wanted, done, deadlineMs };
    this.waits.add(wait);
    this.roster.refresh();
    return resume(() => (wait.deadlineMs = -Infinity));
  }

  tick(): void {
    if (this.waits.size > 0) this.roster.refresh();
  }

  flush(nowMs: number): void {
    if (this.waits.size === 0) return;
    const { raft } = this.context;
    if (raft.leaderId === raft.id) this.roster.refresh();
    for (const wait of this.waits) {
      const holders = this.roster.rows.filter(
        ({ id, matchIndex }) => id !== raft.id && matchIndex >= wait.index,
      );
      if (holders.length < wait.wanted && wait.deadlineMs > nowMs) continue;
      this.waits.delete(wait);
      wait.done({ ok: true, value: holders.length });
    }
  }
}
