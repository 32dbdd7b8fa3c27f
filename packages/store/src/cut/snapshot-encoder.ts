import { emptySlice, type Slice } from "../bytes.js";
import type { Contents } from "../contents.js";
import { HAS_DEADLINE, HAS_DUE, IN_BLOB, type KeyRecord } from "../keys/record.js";
import type { Entry } from "../pages/cursor.js";
import { Cut } from "./cut.js";
import type { CutVisitor } from "./record-reader.js";
import { ChunkWriter, END, MAGIC, VERSION } from "./snapshot-format.js";

class ItemEncoder implements CutVisitor {
  private readonly bytes = emptySlice();

  constructor(private readonly out: ChunkWriter) {}

  key(database: number, record: KeyRecord): void {
    const { out } = this;
    out.byte(database);
    out.byte(record.form & ~IN_BLOB);
    out.word(record.usage);
    if (record.form & HAS_DEADLINE) out.time(record.deadline);
    if (record.form & HAS_DUE) out.time(record.dueMs);
    out.bytes(record.key(this.bytes));
    if (record.isCollection) {
      out.count(record.pageCount);
      out.bytes(record.header(this.bytes));
    } else {
      const { start, end } = record.value(this.bytes);
      out.count(end - start);
    }
  }

  piece(bytes: Slice): void {
    this.out.bytes(bytes);
  }

  sequence(length: number): void {
    this.out.count(length);
  }

  entry({ field, value }: Entry): void {
    this.out.bytes(field);
    this.out.bytes(value);
  }
}

/** The keys as they were when it was opened, as chunks. */
export class SnapshotEncoder {
  private readonly out = new ChunkWriter();
  private readonly cut: Cut;
  private ended = false;

  constructor(contents: Contents) {
    this.cut = new Cut(contents, new ItemEncoder(this.out));
    this.out.word(MAGIC);
    this.out.count(VERSION);
    this.out.byte(contents.seed === undefined ? 0 : 1);
    this.out.word(contents.seed ?? 0);
    for (const table of contents.tables) this.out.count(table.size);
  }

  /** Works for about a millisecond. The chunk may be empty; `undefined` is the end. */
  next(): Uint8Array | undefined {
    if (this.ended) return undefined;
    this.ended = !this.cut.advance();
    if (this.ended) this.out.byte(END);
    return this.out.takeChunk();
  }

  close(): void {
    this.cut.close();
  }
}
