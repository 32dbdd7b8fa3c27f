import type { ProposalFailure } from "../../api.js";
import type { Context } from "../context.js";
import type { Batch } from "../format/records.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";
import type { Applier } from "../state/applier.js";
import { MIB } from "../tuning.js";

/** Large batches are given longer to commit before they are taken for lost. */
const TRANSIT_MS_PER_MIB = 50;
/** About this many full entries are on their way at once, so that other origins' get between them. */
const ENTRIES_IN_FLIGHT = 4;

interface Proposal {
  /** 0 once it has been reported as failed. */
  ticket: number;
  readonly payload: Uint8Array;
  deadlineMs: number;
}

/** What one entry carries: a whole proposal, or a piece of a large one. */
interface Part {
  readonly proposal: Proposal;
  readonly payload: Uint8Array;
  readonly continued: boolean;
}

/**
 * Gets this node's batches into the log exactly once and in order.
 *
 * A batch is numbered when it is first sent, and from then on is sent again, to every new leader,
 * until it applies: even after its caller has been told "unknown", since the batches behind it can
 * apply only after it. Nothing new is numbered while such a batch is outstanding. That bounds the
 * memory held, and lets later callers be told "refused", which is the more useful answer.
 */
export class Origin {
  /** 0 while unregistered. */
  id = 0;
  private session: number;
  /** Not seen applied. The first has the sequence `firstPending`. */
  private numbered: Part[] = [];
  private firstPending = 1;
  /** How many of them have been sent since the last repeat, and their size. */
  private sent = { count: 0, bytes: 0 };
  private waiting: Proposal[] = [];
  private readonly repeats: Pacer;

  constructor(
    private readonly context: Context,
    private readonly outbox: Outbox,
    private readonly applier: Applier,
  ) {
    this.session = context.ports.random();
    this.repeats = new Pacer(context.retryMs);
  }

  propose(ticket: number, payload: Uint8Array): void {
    const { tuning, nowMs } = this.context;
    this.waiting.push({ ticket, payload, deadlineMs: nowMs() + tuning.requestTimeoutMs });
  }

  leaderChanged(): void {
    this.repeats.expire();
  }

  flush(nowMs: number): void {
    const { raft, options, tuning } = this.context;
    if (raft.leaderId === 0 || options.role !== "core") return;
    if (this.id === 0) return this.register(nowMs);
    if (this.sent.count > 0 && this.repeats.due(nowMs) && !this.outbox.isBusy(raft.leaderId)) {
      this.sendAgain();
    }
    if (this.waiting.length > 0 && this.numbered[0]?.proposal.ticket !== 0) {
      for (const proposal of this.waiting.splice(0)) this.number(proposal);
    }
    const wasIdle = this.sent.count === 0;
    const windowBytes = ENTRIES_IN_FLIGHT * tuning.entryBytes;
    while (this.sent.count < this.numbered.length && this.sent.bytes < windowBytes) this.sendNext();
    // Batches that keep coming must not put off the repeat of a lost one for ever.
    if (wasIdle) this.postponeRepeat(nowMs);
  }

  tick(nowMs: number): void {
    for (const { proposal } of this.numbered) {
      if (proposal.ticket === 0) continue;
      if (proposal.deadlineMs > nowMs) return;
      this.fail(proposal, "unknown");
    }
    while (this.waiting.length > 0 && this.waiting[0].deadlineMs <= nowMs) {
      this.fail(this.waiting[0], "refused");
      this.waiting.shift();
    }
  }

  /** The batch, or a part of it, is about to apply. */
  ticketFor({ originId, session, sequence }: Batch): number {
    if (originId !== this.id || session !== this.session) return 0;
    const part = this.numbered.shift();
    if (!part || sequence !== this.firstPending++) {
      throw new Error(`an origin's batches apply once and in order, but ${sequence} applied`);
    }
    if (this.sent.count > 0) {
      this.sent.count--;
      this.sent.bytes -= part.payload.length;
    }
    if (this.sent.count < this.numbered.length) this.context.wake();
    if (part.continued) this.restartTimeouts();
    this.postponeRepeat(this.context.nowMs());
    return part.proposal.ticket;
  }

  /**
   * An entry has changed the registrations. If it ended ours, every batch that has not applied
   * never will, so those that are still awaited start again under the next registration.
   */
  registrationsChanged(): void {
    if (this.id !== 0 && !this.registration()) {
      this.waiting.unshift(...this.numberedProposals().filter(({ ticket }) => ticket !== 0));
      this.unregister();
    }
    this.adopt();
  }

  /** A snapshot has replaced the state, and the replies to the batches it covers are lost. */
  stateReplaced(): void {
    const registration = this.registration();
    if (this.id === 0) return this.adopt();
    const covered = registration ? registration.nextSequence - this.firstPending : Infinity;
    for (const { proposal, continued } of this.numbered.splice(0, covered)) {
      if (!continued) this.fail(proposal, "unknown");
    }
    this.sendAgain();
    if (registration) this.firstPending = registration.nextSequence;
    else this.unregister();
  }

  private registration(): { readonly id: number; readonly nextSequence: number } | undefined {
    const { control, options } = this.context;
    const origin = control.origins.get(options.memberId);
    const ours = origin?.session === this.session && (this.id === 0 || origin.id === this.id);
    return ours ? origin : undefined;
  }

  private adopt(): void {
    this.id = this.registration()?.id ?? 0;
  }

  private unregister(): void {
    this.id = 0;
    this.session = this.context.ports.random();
    this.numbered = [];
    this.firstPending = 1;
    this.sendAgain();
    this.repeats.expire();
  }

  private register(nowMs: number): void {
    const { control, raft } = this.context;
    if (!control.open || control.term !== raft.term || !this.repeats.due(nowMs)) return;
    const replaces = control.origins.get(raft.id)?.id ?? 0;
    const { session } = this;
    this.outbox.sendToLeader({ type: "register", memberId: raft.id, session, replaces });
  }

  private postponeRepeat(nowMs: number): void {
    this.repeats.restart(nowMs + (this.sent.bytes / MIB) * TRANSIT_MS_PER_MIB);
  }

  private number(proposal: Proposal): void {
    const { payload } = proposal;
    const { entryBytes } = this.context.tuning;
    for (let at = 0, continued = true; continued; at += entryBytes) {
      continued = at + entryBytes < payload.length;
      this.numbered.push({ proposal, payload: payload.subarray(at, at + entryBytes), continued });
    }
  }

  private numberedProposals(): Proposal[] {
    return this.numbered.filter(({ continued }) => !continued).map(({ proposal }) => proposal);
  }

  /** A large batch may take long, and so may those behind it, for as long as its parts apply. */
  private restartTimeouts(): void {
    const { tuning, nowMs } = this.context;
    for (const proposal of [...this.numberedProposals(), ...this.waiting]) {
      proposal.deadlineMs = nowMs() + tuning.requestTimeoutMs;
    }
  }

  private sendAgain(): void {
    this.sent = { count: 0, bytes: 0 };
  }

  private sendNext(): void {
    const position = this.sent.count++;
    const { payload, continued } = this.numbered[position];
    this.sent.bytes += payload.length;
    this.outbox.sendToLeader({
      type: "forward",
      originId: this.id,
      session: this.session,
      sequence: this.firstPending + position,
      firstPending: this.firstPending,
      payload,
      continued,
    });
  }

  private fail(proposal: Proposal, failure: ProposalFailure): void {
    if (proposal.ticket !== 0) this.applier.failProposal(proposal.ticket, failure);
    proposal.ticket = 0;
  }
}
