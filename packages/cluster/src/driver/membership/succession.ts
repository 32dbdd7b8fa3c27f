import type { Context } from "../context.js";
import type { RosterRow } from "../format/messages.js";
import { Pacer } from "../pacer.js";
import type { Directory } from "./directory.js";
import type { Roster } from "./roster.js";

/** Chooses whom a leader hands over to, and when it does so unasked. */
export class Succession {
  /** Writes pause during a hand-over, so one that fails is not tried again at once. */
  private readonly attempts: Pacer;

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly roster: Roster,
  ) {
    this.attempts = new Pacer(10 * context.tuning.electionTimeoutMs);
  }

  /** A keeper, or a node that is not fit, gives way to a voter that would lead better. */
  tick(nowMs: number): void {
    const { raft } = this.context;
    const best = this.candidates().at(0);
    const own = this.roster.find(raft.id);
    if (!best?.report?.fit || !own || this.merit(best) <= this.merit(own)) return;
    if (this.attempts.due(nowMs)) raft.transferLeadership(best.id);
  }

  /** Returns whether a hand-over is under way. With id 0, it goes to the best other voter. */
  handOver(id: number): boolean {
    const { raft } = this.context;
    if (raft.transferTarget !== 0) return true;
    this.roster.compile();
    const targets = id === 0 ? this.candidates().map((row) => row.id) : [id];
    return targets.some((target) => raft.transferLeadership(target) !== 0);
  }

  /** The best first. */
  private candidates(): RosterRow[] {
    const self = this.context.raft.id;
    return this.roster.rows
      .filter(({ id, reachable }) => id !== self && reachable && this.directory.find(id)?.voter)
      .sort((a, b) => this.merit(b) - this.merit(a) || b.matchIndex - a.matchIndex);
  }

  private merit({ id, report }: RosterRow): number {
    if (!report?.fit) return 0;
    return this.directory.find(id)?.profile.role === "core" ? 2 : 1;
  }
}
