import type { Message } from "./messages.js";

interface Write {
  /** Once this write is synced, the log is synced up to here. */
  lastIndex: number;
  bytes: number;
  urgent: boolean;
  readonly heldMessages: Message[];
}

const emptyWrite = (): Write => ({ lastIndex: 0, bytes: 0, urgent: false, heldMessages: [] });

/** Tracks what is on its way to the disk: one write being gathered, and those in flight. */
export class WriteQueue {
  unsyncedBytes = 0;
  /** The stored log equals the real one up to here; `takenIndex` counts writes in flight too. */
  syncedIndex: number;
  takenIndex: number;
  private next: Write | undefined;
  private readonly inFlight: Write[] = [];
  private urgentWrites = 0;

  constructor(storedIndex: number) {
    this.syncedIndex = this.takenIndex = storedIndex;
  }

  get hasChanges(): boolean {
    return this.next !== undefined;
  }

  /** Some change that even memory durability may not lose is not synced yet. */
  get hasUrgent(): boolean {
    return this.urgentWrites > 0;
  }

  note(bytes: number, urgent: boolean): Write {
    const write = (this.next ??= emptyWrite());
    write.bytes += bytes;
    this.unsyncedBytes += bytes;
    if (urgent && !write.urgent) {
      write.urgent = true;
      this.urgentWrites++;
    }
    return write;
  }

  /** Keeps a message until everything noted so far is synced. */
  hold(message: Message): void {
    this.note(0, true).heldMessages.push(message);
  }

  /** Entries from `index` on were replaced, so writes of the old ones prove nothing. */
  dropFrom(index: number): void {
    this.syncedIndex = Math.min(this.syncedIndex, index - 1);
    this.takenIndex = Math.min(this.takenIndex, index - 1);
    for (const write of this.inFlight) write.lastIndex = Math.min(write.lastIndex, index - 1);
  }

  take(lastIndex: number): void {
    const write = this.note(0, false);
    write.lastIndex = this.takenIndex = lastIndex;
    this.inFlight.push(write);
    this.next = undefined;
  }

  /** Returns the messages that waited for the oldest write, or `undefined` if none is in flight. */
  synced(): Message[] | undefined {
    const write = this.inFlight.shift();
    if (!write) return undefined;
    this.syncedIndex = write.lastIndex;
    this.unsyncedBytes -= write.bytes;
    if (write.urgent) this.urgentWrites--;
    return write.heldMessages;
  }
}
