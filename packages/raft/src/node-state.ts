import { invariant } from "./invariant.js";
import { Log } from "./log.js";
import type { Message } from "./messages.js";
import { DEFAULT_TUNING, type RaftOptions, type Tuning } from "./options.js";
import type { HardState, LogWrite, RaftEvent } from "./types.js";

const FRESH: HardState = { term: 0, votedFor: 0, epoch: 0, lossy: false };

/** What a node keeps in every role, and the rules for what must be on disk before it speaks. */
export class NodeState {
  readonly id: number;
  readonly tuning: Tuning;
  readonly random: () => number;
  /** Tells this run of the node from earlier ones, whose messages may still be about. */
  incarnation: number;
  readonly log: Log;
  nowMs = 0;
  leaderId = 0;
  eligible = true;
  // These four change only through the methods below, which see to it that they are stored.
  term: number;
  votedFor: number;
  epoch: number;
  recovering: boolean;

  private memoryDurability: boolean;
  private outbox: Message[] = [];
  private events: RaftEvent[] = [];

  constructor(options: RaftOptions) {
    const stored = options.stored.hardState ?? FRESH;
    this.id = options.id;
    this.tuning = { ...DEFAULT_TUNING, ...options.tuning };
    this.random = options.random;
    this.incarnation = this.drawIncarnation();
    this.log = new Log(options.stored, options.reader, this.tuning.cacheBytes);
    this.term = stored.term;
    this.votedFor = stored.votedFor;
    this.epoch = stored.epoch;
    this.recovering = stored.lossy || this.log.foundGap;
    this.memoryDurability = options.durability === "memory";
    if (this.memoryDurability) this.storeHardState();
    if (this.log.lastTerm > this.term) this.enterTerm(this.log.lastTerm);
  }

  /** How far this node's copy of the log counts towards a commit. */
  get storedIndex(): number {
    return this.writeIsUrgent ? this.log.writes.syncedIndex : this.log.lastIndex;
  }

  /**
   * How far a leader may replicate. With memory durability it syncs a no-op or a membership before
   * it sends it. Otherwise a power cut could leave the best log on a learner, which one voter needs
   * for a unanimous election and which will neither vote for a worse log nor stand itself.
   */
  get sendableIndex(): number {
    const { writes, lastIndex } = this.log;
    return this.memoryDurability && writes.hasUrgent ? writes.syncedIndex : lastIndex;
  }

  /** A lone voter has nobody to recover from, and a large backlog must slow the leader down. */
  get writeIsUrgent(): boolean {
    const { writes, memberships } = this.log;
    return (
      !this.memoryDurability ||
      writes.hasUrgent ||
      memberships.voters.length < 2 ||
      writes.unsyncedBytes > this.tuning.maxBacklogBytes / 2
    );
  }

  /** What answers to the leader carry. */
  get recoveryId(): number {
    return this.recovering ? this.incarnation : 0;
  }

  enterTerm(term: number): void {
    invariant(term > this.term, "the term only rises");
    this.term = term;
    this.votedFor = 0;
    this.storeHardState();
  }

  voteFor(id: number): void {
    invariant(this.votedFor === 0 || this.votedFor === id, "a node votes once in a term");
    this.votedFor = id;
    this.storeHardState();
  }

  learnEpoch(epoch: number): void {
    if (epoch <= this.epoch) return;
    this.epoch = epoch;
    this.storeHardState();
  }

  finishRecovery(): void {
    if (!this.recovering) return;
    this.recovering = false;
    this.storeHardState();
  }

  /** Forgets the whole log, which makes this node as unfit to vote as a crash would. */
  discardState(): void {
    this.log.discard();
    this.recovering = true;
    this.incarnation = this.drawIncarnation();
    this.emit({ type: "state-discarded" });
  }

  syncFromNowOn(): void {
    this.memoryDurability = false;
    this.storeHardState();
  }

  send(message: Message): void {
    this.outbox.push(message);
  }

  sendAfterSync(message: Message): void {
    this.log.writes.hold(message);
  }

  emit(event: RaftEvent): void {
    this.events.push(event);
  }

  takeWrite(): LogWrite | undefined {
    if (!this.log.writes.hasChanges) return undefined;
    const { term, votedFor, epoch } = this;
    const lossy = this.recovering || this.memoryDurability;
    return this.log.takeWrite({ term, votedFor, epoch, lossy });
  }

  /** Returns the messages that waited for the write. */
  writeSynced(): Message[] {
    const released = this.log.writes.synced();
    invariant(released, "only a write that was taken is synced");
    this.log.evictSynced();
    return released;
  }

  takeMessages(): Message[] {
    const messages = this.outbox;
    this.outbox = [];
    return messages;
  }

  takeEvents(): RaftEvent[] {
    const events = this.events;
    this.events = [];
    return events;
  }

  private storeHardState(): void {
    this.log.writes.note(0, true);
  }

  private drawIncarnation(): number {
    return 1 + Math.floor(this.random() * 2 ** 48);
  }
}
