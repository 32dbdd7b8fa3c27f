import { copySlice, emptySlice } from "../bytes.js";
import { Contents } from "../contents.js";
import { keyedHash } from "../keyed-hash.js";
import { createBytesRecord } from "../keys/byte-values.js";
import {
  collectionBodyBytes,
  HAS_DEADLINE,
  HAS_DUE,
  IN_BLOB,
  MOST_HEADER_BYTES,
  MOST_SEQUENCES,
  TYPE_MASK,
} from "../keys/record.js";
import { DATABASE_COUNT, FIRST_COLLECTION_CODE, VALUE_TYPES } from "../types.js";
import { ChunkReader, END, MAGIC, SnapshotError, VERSION } from "./snapshot-format.js";

const LONGEST_VALUE_BYTES = 2 ** 30;
/** A table is laid out in advance for no more keys than this. */
const MOST_EXPECTED_KEYS = 2 ** 27;

/** Takes the contents that a decoder built: to use them if `complete`, else to free them. */
type Delivery = (contents: Contents, complete: boolean) => void;

/** Builds new contents from a snapshot's chunks, beside the ones in use. */
export class SnapshotDecoder {
  private readonly contents = new Contents(undefined);
  private readonly input = new ChunkReader();
  private stage: "header" | "keys" | "ended" | "failed" | "closed" = "header";
  private readonly sizes: number[] = [];
  private readonly field = emptySlice();
  private readonly value = emptySlice();

  // What the key that was read last still lacks.
  private address = 0;
  private readonly unfilled = emptySlice();
  private sequenceCount = 0;
  private sequencesBegun = 0;
  private entriesLeft = 0;

  constructor(private readonly deliver: Delivery) {}

  write(chunk: Uint8Array): void {
    let { stage } = this;
    if (stage !== "header" && stage !== "keys") throw new SnapshotError("a chunk is past its end");
    this.stage = "failed";
    this.input.open(chunk);
    if (stage === "header") this.readHeader();
    stage = "keys";
    while (!this.input.exhausted) {
      if (stage === "ended") throw new SnapshotError("there are bytes past its end");
      if (this.unfilled.start < this.unfilled.end) this.readPiece();
      else if (this.entriesLeft > 0) this.readEntry();
      else if (this.sequencesBegun < this.sequenceCount) this.readSequence();
      else if (!this.readKey()) stage = "ended";
    }
    this.stage = stage;
  }

  /** Puts what was written in place of the keyspace's contents. */
  finish(): void {
    if (this.stage !== "ended") throw new SnapshotError("it is incomplete");
    if (this.contents.tables.some((table, database) => table.size !== this.sizes[database])) {
      throw new SnapshotError("a database does not have the number of keys that it should");
    }
    this.stage = "closed";
    this.deliver(this.contents, true);
  }

  abort(): void {
    if (this.stage === "closed") return;
    this.stage = "closed";
    this.deliver(this.contents, false);
  }

  private readHeader(): void {
    const { input, contents } = this;
    if (input.word() !== MAGIC) throw new SnapshotError("it does not begin as one");
    const version = input.count();
    if (version !== VERSION) {
      throw new SnapshotError(`it has format ${version}, and this version reads format ${VERSION}`);
    }
    const seeded = input.byte() !== 0;
    const seed = input.word();
    if (seeded) contents.seed = seed;
    for (let database = 0; database < DATABASE_COUNT; database++) {
      const size = input.count();
      this.sizes.push(size);
      if (size > 0)
        contents.tables[database] = contents.newTable(Math.min(size, MOST_EXPECTED_KEYS));
    }
  }

  /** False at the end mark. */
  private readKey(): boolean {
    const { input, contents } = this;
    const database = input.byte();
    if (database === END) return false;
    if (database >= DATABASE_COUNT) throw new SnapshotError(`there is no database ${database}`);
    const form = input.byte();
    if (form >= IN_BLOB || (form & TYPE_MASK) >= VALUE_TYPES.length) {
      throw new SnapshotError("a key has an unknown type");
    }
    const usage = input.word();
    const deadline = form & HAS_DEADLINE ? input.time() : 0;
    const dueMs = form & HAS_DUE ? Number(input.time()) : 0;
    const key = input.bytes(this.field);
    const hash = keyedHash(contents.seed ?? 0, key);
    const table = contents.tables[database];
    if (table.find(hash, key)) throw new SnapshotError("a key comes twice");

    if ((form & TYPE_MASK) >= FIRST_COLLECTION_CODE) this.createCollection(form, usage);
    else this.createString(form, usage);
    if (form & HAS_DEADLINE) contents.record.deadline = deadline;
    if (form & HAS_DUE) contents.record.dueMs = dueMs;
    table.insert(hash);
    return true;
  }

  private createString(form: number, usage: number): void {
    const length = this.input.count();
    if (length > LONGEST_VALUE_BYTES) throw new SnapshotError("a string is too long");
    if (form & HAS_DUE) throw new SnapshotError("a string has parts that expire");
    createBytesRecord(this.contents, this.field, form, length, usage);
    this.contents.record.value(this.unfilled);
  }

  private createCollection(form: number, usage: number): void {
    const { record } = this.contents;
    const sequences = this.input.count();
    const header = this.input.bytes(this.value);
    const headerBytes = header.end - header.start;
    if (sequences > MOST_SEQUENCES || headerBytes > MOST_HEADER_BYTES) {
      throw new SnapshotError("a collection has an impossible shape");
    }
    record.create(this.field, form, collectionBodyBytes(sequences, headerBytes), usage);
    record.formatPages(sequences);
    const { buffer, start } = record.header(this.field);
    copySlice(header, buffer, start);
    this.address = record.address;
    this.sequenceCount = sequences;
    this.sequencesBegun = 0;
  }

  private readPiece(): void {
    const { unfilled } = this;
    const piece = this.input.bytes(this.value);
    if (piece.end - piece.start > unfilled.end - unfilled.start) {
      throw new SnapshotError("a string is longer than it says");
    }
    unfilled.start = copySlice(piece, unfilled.buffer, unfilled.start);
  }

  private readSequence(): void {
    this.entriesLeft = this.input.count();
    this.sequencesBegun++;
  }

  private readEntry(): void {
    const { trees, pages } = this.contents;
    const field = this.input.bytes(this.field);
    const value = this.input.bytes(this.value);
    const record = this.contents.record.open(this.address);
    const index = this.sequencesBegun - 1;
    const root = record.page(index);
    record.setPage(index, trees.put(root, pages.lengthOf(root), 0, field, value));
    this.entriesLeft--;
  }
}
