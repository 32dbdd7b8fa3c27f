import { emptySlice, type Slice } from "./bytes.js";
import type { Contents } from "./contents.js";
import type { Database } from "./database.js";
import { HAS_DUE, type KeyRecord } from "./keys/record.js";
import { Sequence } from "./sequence.js";

/**
 * A handle on a key that holds sequences. It lasts for one command, and ends early if its key is
 * deleted, replaced, renamed or given a deadline. The first change through it reports the key as
 * written, so a command that changes nothing disturbs no WATCH.
 */
export class Collection {
  private readonly contents: Contents;

  constructor(
    readonly database: Database,
    private readonly hash: number,
    public address: number,
    private changed: boolean,
  ) {
    this.contents = database.keyspace.contents;
  }

  get key(): Slice {
    return this.open().key(emptySlice());
  }

  /** Makes a new object at each call, so keep the result. */
  sequence(index: number): Sequence {
    if (index >= this.open().pageCount) throw new RangeError(`there is no sequence ${index}`);
    return new Sequence(this.contents, this, index);
  }

  /** The bytes that are the type's own, for reading. */
  header(): Slice {
    return this.open().header(emptySlice());
  }

  editHeader(): Slice {
    this.beforeChange();
    return this.header();
  }

  /** When a part of the collection next expires; `Infinity` if none will. */
  get dueMs(): number {
    return this.open().dueMs;
  }

  /** Active expiry finds the collection from this time on. It may move the header and the key. */
  setDue(dueMs: number): void {
    if (dueMs === this.dueMs) return;
    this.beforeChange();
    const table = this.contents.tables[this.database.index];
    const record = this.open();
    const form = dueMs === Infinity ? record.form & ~HAS_DUE : record.form | HAS_DUE;
    table.removeTimes();
    if (form !== record.form)
      this.contents.reshapeRecord(table, this.hash, form, record.bodyLength);
    if (dueMs !== Infinity) record.dueMs = dueMs;
    table.addTimes(this.hash);
    this.address = record.address;
  }

  /** A collection that becomes empty stays until this is called. */
  delete(): void {
    this.database.delete(this.key);
  }

  beforeChange(): void {
    if (this.changed) return;
    this.changed = true;
    const { key, database, contents } = this;
    contents.cut?.preserve(contents.tables[database.index]);
    database.keyspace.report(database.index, key, "written");
  }

  private open(): KeyRecord {
    return this.contents.record.open(this.address);
  }
}
