import { decodeMembership, encodeMembership, type Entry, type SnapshotMeta } from "#raft";
import type { ApplyStep, SnapshotHeader } from "../../ports.js";
import {
  type Batch,
  checkpoints,
  type Command,
  commands,
  type Lease,
  type Register,
  type Registration,
} from "../format/records.js";
import { asBuffer } from "../format/schema.js";

/** Returns the ticket for a batch that is about to apply, or 0. */
export type TicketSource = (batch: Batch) => number;

/**
 * The replicated facts that need no keyspace: who may write, which of their batches comes next,
 * and what time it is. It is a pure function of the log, and decides what the state machine sees.
 */
export class ControlState {
  index = 0;
  term = 0;
  timeMs = 0;
  /** The founding voters have all joined. */
  open = false;
  janitorId = 0;
  /** By member id. A member has one origin at most. */
  readonly origins = new Map<number, Registration>();
  /** Diskless nodes. Replaced rather than changed, so identity tells whether it is the same. */
  leases: readonly Lease[] = [];
  private lastOriginId = 0;

  /** Adds what the state machine must do to `steps`, and returns the entry's command, if any. */
  apply(entry: Entry, steps: ApplyStep[], ticketFor?: TicketSource): Command | undefined {
    if (entry.index !== this.index + 1) {
      throw new Error(`entries apply in order, but ${entry.index} came after ${this.index}`);
    }
    this.index = entry.index;
    this.term = entry.term;
    if (entry.kind !== "data") return undefined;

    const command = commands.decode(entry.data);
    this.timeMs = Math.max(this.timeMs, command.timeMs);
    if (command.batch) this.applyBatch(command.batch, steps, ticketFor);
    else if (command.register) this.register(command.register, steps);
    else if (command.expire) this.expire(command.expire.memberId, steps);
    else if (command.lease) this.grant(command.lease);
    else if (command.appoint) this.janitorId = command.appoint.memberId;
    else if (command.open) this.open = true;
    return command;
  }

  header({ membership }: Pick<SnapshotMeta, "membership">): SnapshotHeader {
    const control = checkpoints.encode({
      membership: encodeMembership(membership),
      timeMs: this.timeMs,
      open: this.open,
      lastOriginId: this.lastOriginId,
      origins: [...this.origins.values()],
      leases: this.leases,
      janitorId: this.janitorId,
    });
    return { index: this.index, term: this.term, control };
  }

  /** With no header, returns to the state before the first entry. */
  load(header: SnapshotHeader | undefined): void {
    const saved = checkpoints.decode(header?.control ?? Buffer.alloc(0));
    this.index = header?.index ?? 0;
    this.term = header?.term ?? 0;
    this.timeMs = saved.timeMs;
    this.open = saved.open;
    this.janitorId = saved.janitorId;
    this.lastOriginId = saved.lastOriginId;
    this.leases = saved.leases;
    this.origins.clear();
    for (const origin of saved.origins) this.origins.set(origin.memberId, origin);
  }

  /** Only an origin's next sequence applies, which makes sending a batch again harmless. */
  private applyBatch(batch: Batch, steps: ApplyStep[], ticketFor?: TicketSource): void {
    const origin = this.origins.get(batch.memberId);
    // A new epoch may lose a registration and give its id out again; the session tells them apart.
    if (origin?.id !== batch.originId || origin.session !== batch.session) return;
    if (batch.sequence !== origin.nextSequence) return;
    origin.nextSequence++;
    const payload = asBuffer(batch.payload);
    const ticket = ticketFor?.(batch) ?? 0;
    if (batch.continued) return void steps.push({ type: "part", originId: origin.id, payload });
    steps.push({
      type: "batch",
      index: this.index,
      timeMs: this.timeMs,
      seed: batch.seed,
      originId: origin.id,
      payload,
      ticket,
    });
  }

  private register({ memberId, session, replaces }: Register, steps: ApplyStep[]): void {
    if ((this.origins.get(memberId)?.id ?? 0) !== replaces) return;
    this.forgetOrigin(memberId, steps);
    this.origins.set(memberId, { memberId, id: ++this.lastOriginId, session, nextSequence: 1 });
  }

  private grant(lease: Lease): void {
    if (this.leases.some(({ memberId }) => memberId === lease.memberId)) return;
    this.leases = [...this.leases, lease];
  }

  private expire(memberId: number, steps: ApplyStep[]): void {
    this.forgetOrigin(memberId, steps);
    this.leases = this.leases.filter((lease) => lease.memberId !== memberId);
  }

  private forgetOrigin(memberId: number, steps: ApplyStep[]): void {
    const origin = this.origins.get(memberId);
    if (!origin) return;
    this.origins.delete(memberId);
    steps.push({ type: "forgetOrigin", originId: origin.id });
  }
}

export function snapshotMeta({ index, term, control }: SnapshotHeader): SnapshotMeta {
  return { index, term, membership: decodeMembership(checkpoints.decode(control).membership) };
}
