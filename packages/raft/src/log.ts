import { entryBytes } from "./byte-window.js";
import { invariant } from "./invariant.js";
import { LogTail } from "./log-tail.js";
import { MembershipHistory } from "./membership-history.js";
import { decodeMembership, NO_MEMBERS } from "./membership.js";
import { TermIndex } from "./term-index.js";
import type { Entry, HardState, LogReader, LogWrite, SnapshotMeta, StoredState } from "./types.js";
import { WriteQueue } from "./write-queue.js";

const BEGINNING: SnapshotMeta = { index: 0, term: 0, membership: NO_MEMBERS };
const SCAN_BYTES = 4 * 1024 * 1024;

/** The replicated log. Always `baseIndex <= handedIndex <= commitIndex <= lastIndex`. */
export class Log {
  commitIndex: number;
  memberships: MembershipHistory;
  readonly writes: WriteQueue;
  /** The stored log began after a gap, so entries that this node acknowledged are gone. */
  readonly foundGap: boolean;
  private handedIndex: number;
  private terms: TermIndex;
  private tail: LogTail;

  constructor(
    stored: StoredState,
    private readonly reader: LogReader,
    private readonly cacheBytes: number,
  ) {
    const snapshot = stored.snapshot ?? BEGINNING;
    const hasEntries = stored.lastIndex >= stored.firstIndex;
    this.commitIndex = this.handedIndex = snapshot.index;
    this.terms = new TermIndex(snapshot);
    this.memberships = new MembershipHistory(snapshot.index, snapshot.membership);
    this.foundGap = hasEntries && stored.firstIndex > snapshot.index + 1;
    if (hasEntries && !this.foundGap) this.scan(stored, snapshot);
    this.tail = new LogTail(this.lastIndex + 1);
    this.writes = new WriteQueue(this.lastIndex);
    // A crash between storing a received snapshot and replacing the log leaves the old log behind.
    if (this.foundGap || this.termAt(snapshot.index) !== snapshot.term) this.restartAt(snapshot);
  }

  /** The last compacted entry: its term is known, its content is not. */
  get baseIndex(): number {
    return this.terms.baseIndex;
  }

  get lastIndex(): number {
    return this.terms.lastIndex;
  }

  get lastTerm(): number {
    return this.terms.lastTerm;
  }

  /** -1 before the base and after the end. */
  termAt(index: number): number {
    return this.terms.termAt(index);
  }

  /** The last entry that may be shared with a log that has `term` at `index`. */
  lastPossibleMatch(index: number, term: number): number {
    return this.terms.lastAtOrBefore(index, term);
  }

  read(from: number, through: number, maxBytes: number): readonly Entry[] {
    if (from >= this.tail.firstIndex) return this.tail.read(from, through, maxBytes);
    return this.readStored(from, Math.min(through, this.tail.firstIndex - 1), maxBytes);
  }

  append(entry: Entry): void {
    invariant(entry.index === this.lastIndex + 1, "the log has no gaps");
    invariant(entry.term >= this.lastTerm, "terms never fall along the log");
    this.index(entry);
    this.tail.push(entry);
    // A membership must survive a power cut, and so must the no-op that commits an inherited one.
    this.writes.note(entryBytes(entry), entry.kind !== "data");
  }

  dropFrom(index: number): void {
    invariant(index > this.commitIndex, "a committed entry is never replaced");
    this.terms.dropFrom(index);
    this.memberships.dropFrom(index);
    this.tail.dropFrom(index);
    this.writes.dropFrom(index);
  }

  commitTo(index: number): void {
    invariant(index <= this.lastIndex, "only entries in the log commit");
    if (index > this.commitIndex) this.commitIndex = index;
  }

  takeCommitted(maxBytes: number): readonly Entry[] {
    if (this.handedIndex === this.commitIndex) return [];
    const entries = this.read(this.handedIndex + 1, this.commitIndex, maxBytes);
    this.handedIndex += entries.length;
    return entries;
  }

  snapshotMetaAt(index: number): SnapshotMeta {
    invariant(index >= this.baseIndex && index <= this.handedIndex, "snapshots hold applied state");
    return { index, term: this.termAt(index), membership: this.memberships.at(index) };
  }

  compact(index: number): void {
    if (index <= this.baseIndex) return;
    invariant(index <= this.handedIndex, "only applied entries are compacted");
    this.terms.compact(index);
    this.memberships.compact(index);
    this.writes.note(0, false);
  }

  /** Replaces the log with the snapshot, unless the log already reaches it. */
  install(snapshot: SnapshotMeta): boolean {
    if (snapshot.index <= this.commitIndex) return false;
    const contained = this.termAt(snapshot.index) === snapshot.term;
    if (contained) this.commitTo(snapshot.index);
    else this.restartAt(snapshot);
    return !contained;
  }

  /** Forgets everything, even what had committed. */
  discard(): void {
    this.restartAt(BEGINNING);
  }

  takeWrite(hardState: HardState): LogWrite {
    const dropBefore = this.baseIndex + 1;
    const dropFrom = Math.max(this.writes.takenIndex + 1, dropBefore);
    const entries = this.tail.read(dropFrom, this.lastIndex, Infinity);
    this.writes.take(this.lastIndex);
    return { hardState, dropBefore, dropFrom, entries };
  }

  evictSynced(): void {
    this.tail.shrink(this.cacheBytes, this.writes.syncedIndex);
  }

  private restartAt(snapshot: SnapshotMeta): void {
    this.commitIndex = this.handedIndex = snapshot.index;
    this.terms = new TermIndex(snapshot);
    this.memberships = new MembershipHistory(snapshot.index, snapshot.membership);
    this.tail = new LogTail(snapshot.index + 1);
    this.writes.dropFrom(1);
    this.writes.note(0, true);
  }

  /** Entries kept from before the snapshot still serve followers; the first becomes the base. */
  private scan({ firstIndex, lastIndex }: StoredState, snapshot: SnapshotMeta): void {
    for (let next = firstIndex; next <= lastIndex;) {
      for (const entry of this.readStored(next, lastIndex, SCAN_BYTES)) {
        invariant(entry.index === next++, "the stored log has no gaps");
        if (entry.index > snapshot.index) this.index(entry);
        else if (entry.index === firstIndex) this.terms = new TermIndex(entry);
        else this.terms.push(entry.term);
      }
    }
  }

  private index(entry: Entry): void {
    this.terms.push(entry.term);
    if (entry.kind !== "membership") return;
    this.memberships.record(entry.index, decodeMembership(entry.data));
  }

  private readStored(from: number, through: number, maxBytes: number): readonly Entry[] {
    const entries = this.reader.read(from, through, maxBytes);
    invariant(entries[0]?.index === from, "a synced entry can be read back");
    return entries;
  }
}
