import { Heap } from "./heap/heap.js";
import { KeyRecord } from "./keys/record.js";
import { Table } from "./keys/table.js";
import { isShared } from "./pages/page.js";
import { Pages } from "./pages/pages.js";
import { TreeEditor } from "./pages/tree-editor.js";
import { DATABASE_COUNT } from "./types.js";

/** A key's share of its table: eight bytes a slot, at the usual load. */
const TABLE_BYTES_PER_KEY = 12;

/** Is told of each record that is about to change or go. */
export interface ChangeGuard {
  /** About how much memory it alone keeps in use. */
  readonly heldBytes: number;
  /** The record is open, and is open again afterwards. `leaving`: its value is about to go. */
  preserve(table: Table, leaving?: boolean): void;
}

/** All keys, and the heap that they live in. FLUSHALL and a restore replace it as a whole. */
export class Contents {
  readonly heap = new Heap();
  readonly pages = new Pages(this.heap);
  readonly trees = new TreeEditor(this.pages);
  /** The one view through which all records are read and written. */
  readonly record = new KeyRecord(this.heap);
  readonly tables = Array.from({ length: DATABASE_COUNT }, () => this.newTable());
  /** Tables that FLUSHDB took out, whose keys are yet to be freed. */
  readonly flushed: Table[] = [];
  cut: ChangeGuard | undefined;
  /** The cuts in a row that were closed before their end. */
  unfinishedCuts = 0;

  constructor(public seed: number | undefined) {}

  newTable(expectedSize = 0): Table {
    return new Table(this.heap, this.record, expectedSize);
  }

  /** Makes the open record one more owner of its pages. */
  retainPages(): void {
    const { record } = this;
    for (let i = record.pageCount - 1; i >= 0; i--) this.pages.retain(record.page(i));
  }

  /** Whether another record has a part in the open one's value. */
  sharesPages(): boolean {
    const { record } = this;
    for (let i = record.pageCount - 1; i >= 0; i--) {
      if (record.page(i) !== 0 && isShared(this.heap, record.page(i))) return true;
    }
    return false;
  }

  /** The memory of the open record, its value and its slot. */
  recordBytes(): number {
    const { record } = this;
    let bytes = TABLE_BYTES_PER_KEY + this.heap.capacityOf(record.address);
    for (let i = record.pageCount - 1; i >= 0; i--)
      bytes += this.pages.estimateBytes(record.page(i));
    return bytes;
  }

  /** Frees the open record and its value. */
  freeRecord(): void {
    const { record } = this;
    for (let i = record.pageCount - 1; i >= 0; i--) this.pages.release(record.page(i));
    this.heap.free(record.address);
  }

  /** Moves the open record to a block with another form or length of body. */
  reshapeRecord(table: Table, hash: number, form: number, bodyLength: number): void {
    const { address } = this.record;
    table.repoint(hash, address, this.record.derive(form, bodyLength).address);
    this.heap.free(address);
  }
}
