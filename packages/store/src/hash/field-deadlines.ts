import { copySlice, type Slice } from "../bytes.js";
import type { Collection } from "../collection.js";
import type { Sequence } from "../sequence.js";
import { detached } from "./member-order.js";

const DEADLINE_BYTES = 6;
/** Redis 7.4's limit, in the year 4199. */
export const MAX_FIELD_DEADLINE_MS = 2 ** 46 - 1;

/** The deadlines of a hash's fields, twice: by field to look one up, and by time to expire them. */
export class FieldDeadlines {
  private readonly byField: Sequence;
  private readonly byTime: Sequence;

  constructor(private readonly collection: Collection) {
    this.byField = collection.sequence(1);
    this.byTime = collection.sequence(2);
  }

  get(field: Slice): number | undefined {
    const rank = this.byField.find(field);
    return rank < 0 ? undefined : deadlineIn(this.byField.at(rank).value);
  }

  set(field: Slice, deadlineMs: number): void {
    this.delete(field);
    const timed = timedField(deadlineMs, field);
    this.byField.insert(~this.byField.find(field), field, { ...timed, end: DEADLINE_BYTES });
    this.byTime.insert(~this.byTime.find(timed), timed);
    this.announceEarliest();
  }

  delete(field: Slice): boolean {
    const rank = this.byField.find(field);
    if (rank < 0) return false;
    const timed = timedField(deadlineIn(this.byField.at(rank).value), field);
    this.byField.remove(rank);
    this.byTime.remove(this.byTime.find(timed));
    this.announceEarliest();
    return true;
  }

  /** The number of fields whose deadline has passed. */
  countExpired(nowMs: number): number {
    return this.byTime.search((entry) => deadlineIn(entry.field) < nowMs);
  }

  /** A copy of the field that has the earliest deadline. */
  earliestField(): Slice {
    const { field } = this.byTime.at(0);
    return detached({ buffer: field.buffer, start: field.start + DEADLINE_BYTES, end: field.end });
  }

  /** A field lives through the millisecond of its deadline, as a key does. */
  private announceEarliest(): void {
    const { byTime, collection } = this;
    const dueMs = byTime.length === 0 ? Infinity : deadlineIn(byTime.at(0).field) + 1;
    if (dueMs !== collection.dueMs) collection.setDue(dueMs);
  }
}

function timedField(deadlineMs: number, field: Slice): Slice {
  const buffer = Buffer.allocUnsafe(DEADLINE_BYTES + field.end - field.start);
  buffer.writeUIntBE(deadlineMs, 0, DEADLINE_BYTES);
  copySlice(field, buffer, DEADLINE_BYTES);
  return { buffer, start: 0, end: buffer.length };
}

function deadlineIn(bytes: Slice): number {
  return bytes.buffer.readUIntBE(bytes.start, DEADLINE_BYTES);
}
