import type { ChangeGuard, Contents } from "../contents.js";
import { EPOCH_COUNT } from "../keys/record.js";
import type { Table } from "../keys/table.js";
import { type CutVisitor, RecordReader } from "./record-reader.js";

/** The work of one `advance`, in bytes. */
const SLICE_BUDGET = 256 * 1024;
const KEYS_PER_WALK = 64;

/**
 * The keyspace as it was at one moment, read in slices while writes go on.
 *
 * A cut opens a new epoch and pins the tables, so a flush or a swap only moves pointers. A record
 * that bears the new epoch's stamp is none of its business: it was made since, or is dealt with.
 * Any other is stamped by whoever comes first. If that is the cut's walk, the record is read. If it
 * is a write, a copy of the record is put aside for the cut. That copy shares the value's pages,
 * so the write goes on to copy only the pages that it changes.
 */
export class Cut implements ChangeGuard {
  heldBytes = 0;
  private readonly tables: readonly Table[];
  private readonly reader: RecordReader;
  private database = 0;
  private nextHash = 0;
  /** For each copy, its database, address and held bytes. A key has at most one. */
  private readonly aside: number[] = [];
  /** The copy that the reader is part way through, or 0. */
  private reading = 0;
  private readingHeldBytes = 0;

  constructor(
    private readonly contents: Contents,
    visitor: CutVisitor,
  ) {
    if (contents.cut !== undefined) throw new Error("a snapshot or a digest is already open");
    if (contents.unfinishedCuts === EPOCH_COUNT - 1) stampAll(contents);
    contents.unfinishedCuts++;
    contents.record.currentEpoch = (contents.record.currentEpoch + 1) % EPOCH_COUNT;
    contents.cut = this;
    this.reader = new RecordReader(contents, visitor);
    this.tables = [...contents.tables];
    this.tables.forEach((table, database) => (table.cutDatabase = database));
  }

  preserve(table: Table, leaving = false): void {
    const { record, heap } = this.contents;
    if (table.cutDatabase < 0 || record.epoch === record.currentEpoch) return;
    record.stamp();
    const holdsValue = leaving && record.pageCount > 0 && !this.contents.sharesPages();
    const bytes = holdsValue ? this.contents.recordBytes() : heap.capacityOf(record.address);
    this.heldBytes += bytes;
    this.aside.push(table.cutDatabase, heap.duplicate(record.address), bytes);
    this.contents.retainPages();
  }

  /** Gives the visitor a slice of the keys. False once it has had them all. */
  advance(): boolean {
    if (this.contents.cut !== this) throw new Error("the snapshot or digest is closed");
    const { reader } = this;
    for (reader.budget = SLICE_BUDGET; reader.budget > 0;) {
      if (this.reading !== 0) {
        if (reader.resume()) this.dropReading();
      } else if (this.aside.length > 0) {
        this.readingHeldBytes = this.aside.pop() ?? 0;
        this.reading = this.aside.pop() ?? 0;
        reader.begin(this.aside.pop() ?? 0, this.reading);
      } else if (this.database < this.tables.length) {
        this.walk();
      } else {
        this.contents.unfinishedCuts = 0;
        return false;
      }
    }
    return true;
  }

  close(): void {
    if (this.contents.cut !== this) return;
    this.contents.cut = undefined;
    for (const table of this.tables) table.cutDatabase = -1;
    if (this.reading !== 0) this.dropReading();
    for (let i = 1; i < this.aside.length; i += 3) this.free(this.aside[i]);
  }

  private walk(): void {
    const table = this.tables[this.database];
    this.reader.budget -= 8 * KEYS_PER_WALK;
    this.nextHash = table.walk(this.nextHash, KEYS_PER_WALK, this.visit);
    if (this.nextHash !== 0) return;
    table.cutDatabase = -1;
    this.database++;
  }

  private readonly visit = (address: number): void => {
    const record = this.contents.record.open(address);
    if (record.epoch === record.currentEpoch) return;
    // A value with pages may take many slices, and has to hold still for them.
    if (record.pageCount > 0) return this.preserve(this.tables[this.database]);
    record.stamp();
    this.reader.begin(this.database, address);
    this.reader.resume();
  };

  private dropReading(): void {
    this.free(this.reading);
    this.heldBytes -= this.readingHeldBytes;
    this.reading = 0;
  }

  private free(copy: number): void {
    this.contents.record.open(copy);
    this.contents.freeRecord();
  }
}

/** After so many unfinished cuts, the next epoch would be one that old records still bear. */
function stampAll(contents: Contents): void {
  for (const table of contents.tables) {
    table.walk(0, Infinity, (address) => contents.record.open(address).stamp());
  }
  contents.unfinishedCuts = 0;
}
