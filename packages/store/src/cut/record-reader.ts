import { emptySlice, type Slice } from "../bytes.js";
import type { Contents } from "../contents.js";
import type { KeyRecord } from "../keys/record.js";
import { Cursor, type Entry } from "../pages/cursor.js";

/** Long strings are read in pieces of this size. It is part of the digest's definition. */
const PIECE_BYTES = 64 * 1024;

/** The work that an item costs beyond its bytes, in bytes. */
const ITEM_COST = 64;

/** Is given the keys of a cut in no set order, each as its items in order. */
export interface CutVisitor {
  /** For a string, its pieces follow; for a collection, each sequence and its entries. */
  key(database: number, record: KeyRecord): void;
  piece(bytes: Slice): void;
  sequence(length: number): void;
  entry(entry: Entry): void;
}

/** Feeds a record to a visitor, in as many goes as its size needs. It may not change meanwhile. */
export class RecordReader {
  /** The work, in bytes, that `resume` may still do. */
  budget = 0;
  /** The root of the sequence being read. */
  root = 0;
  private address = 0;
  private nextSequence = 0;
  /** The offset of the next piece, or the rank of the next entry. */
  private position = 0;
  private readonly cursor: Cursor;
  private readonly bytes = emptySlice();

  constructor(
    private readonly contents: Contents,
    private readonly visitor: CutVisitor,
  ) {
    this.cursor = new Cursor(contents.pages, this);
  }

  begin(database: number, address: number): void {
    const record = this.contents.record.open(address);
    this.address = address;
    this.root = this.nextSequence = this.position = 0;
    const { start, end } = record.key(this.bytes);
    this.budget -= ITEM_COST + end - start;
    this.visitor.key(database, record);
  }

  /** True once the record is done. At least one piece is read, so a short string always is. */
  resume(): boolean {
    const record = this.contents.record.open(this.address);
    return record.isCollection ? this.readSequences(record) : this.readPieces(record);
  }

  private readPieces(record: KeyRecord): boolean {
    const piece = record.value(this.bytes);
    const { start, end } = piece;
    while (start + this.position < end) {
      piece.start = start + this.position;
      piece.end = Math.min(piece.start + PIECE_BYTES, end);
      this.position += PIECE_BYTES;
      this.budget -= piece.end - piece.start;
      this.visitor.piece(piece);
      if (this.budget <= 0) break;
    }
    return start + this.position >= end;
  }

  private readSequences(record: KeyRecord): boolean {
    const { cursor } = this;
    for (;;) {
      for (cursor.reset().seek(this.position); cursor.valid; cursor.seek(++this.position)) {
        if (this.budget <= 0) return false;
        const { field, value } = cursor;
        this.budget -= ITEM_COST + field.end - field.start + value.end - value.start;
        this.visitor.entry(cursor);
      }
      if (this.nextSequence === record.pageCount) return true;
      this.root = record.page(this.nextSequence++);
      this.position = 0;
      this.visitor.sequence(this.contents.pages.lengthOf(this.root));
    }
  }
}
