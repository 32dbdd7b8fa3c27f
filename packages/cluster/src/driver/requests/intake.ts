import type { Sender } from "../../ports.js";
import type { Context } from "../context.js";
import type { Forward } from "../format/messages.js";
import { type CommandBody, commands, type Register, type Tick } from "../format/records.js";
import type { Timekeeper } from "../time/timekeeper.js";

/**
 * The leader's door to the log. It stamps each command with the time, and with the id that the
 * sender's certificate proves. What it turns away, its sender repeats.
 */
export class Intake {
  /**
   * By member, the last batch appended in this term. It keeps repeats and batches behind a gap out
   * of the log; the check that makes them harmless is the one in the control state.
   */
  private readonly appended = new Map<number, Pick<Forward, "originId" | "session" | "sequence">>();

  constructor(
    private readonly context: Context,
    private readonly timekeeper: Timekeeper,
  ) {}

  leaderChanged(): void {
    this.appended.clear();
  }

  forget(memberId: number): void {
    this.appended.delete(memberId);
  }

  /** Returns the entry's index, or 0. `awaitedBy` is told of the commit without delay. */
  append(body: CommandBody, awaitedBy = 0): number {
    const { raft, wake } = this.context;
    if (raft.leaderId !== raft.id) return 0;
    wake();
    const data = commands.encode({ timeMs: this.timekeeper.clusterMs(), ...body });
    return raft.propose(data, awaitedBy);
  }

  forward({ id: memberId, role }: Sender, forward: Forward): void {
    if (role !== "core") return;
    const { originId, session, sequence, firstPending, payload, continued } = forward;
    const last = this.appended.get(memberId);
    const follows = last?.originId === originId && last.session === session;
    if (sequence !== Math.max(firstPending, follows ? last.sequence + 1 : 0)) return;
    const seed = this.context.ports.random();
    const batch = { memberId, originId, session, sequence, seed, payload, continued };
    if (this.append({ batch }, memberId) === 0) return;
    this.appended.set(memberId, { originId, session, sequence });
  }

  register({ id: memberId, role }: Sender, { session, replaces }: Register): void {
    if (role !== "core" || !this.context.control.open) return;
    this.append({ register: { memberId, session, replaces } }, memberId);
  }

  tick({ id: memberId }: Sender, { run, number }: Tick): void {
    this.append({ tick: { memberId, run, number } }, memberId);
  }
}
