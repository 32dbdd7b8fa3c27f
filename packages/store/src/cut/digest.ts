import { emptySlice, readInt32, type Slice } from "../bytes.js";
import type { Contents } from "../contents.js";
import { rotateLeft } from "../keyed-hash.js";
import type { KeyRecord } from "../keys/record.js";
import type { Entry } from "../pages/cursor.js";
import { Cut } from "./cut.js";
import { type CutVisitor, RecordReader } from "./record-reader.js";

/**
 * Hashes each key, with its database, times and value, to 64 bits, and adds the hashes up. So the
 * order in which keys are met does not matter, and no key gives zero. It detects a node that has
 * diverged by accident, and is not cryptographic.
 */
class Digester implements CutVisitor {
  private sumLow = 0;
  private sumHigh = 0;
  /** The hash of the key being read. Zeros, before the first key, add nothing. */
  private low = 0;
  private high = 0;
  private readonly bytes = emptySlice();

  key(database: number, record: KeyRecord): void {
    this.addKey();
    this.low = 0x243f6a88;
    this.high = 0x13198a2e;
    this.mix((database << 8) | record.typeCode);
    this.piece(record.key(this.bytes));
    const { deadline } = record;
    this.mixTime(Number(deadline));
    if (typeof deadline === "bigint") this.mix(Number(BigInt.asIntN(32, deadline)));
    if (!record.isCollection) return;
    this.mixTime(record.dueMs);
    this.piece(record.header(this.bytes));
  }

  piece({ buffer, start, end }: Slice): void {
    this.mix(end - start);
    for (; start + 4 <= end; start += 4) this.mix(readInt32(buffer, start));
    let tail = 0;
    while (start < end) tail = (tail << 8) | buffer[start++];
    this.mix(tail);
  }

  sequence(length: number): void {
    this.mix(length);
  }

  entry({ field, value }: Entry): void {
    this.piece(field);
    this.piece(value);
  }

  finish(): string {
    this.addKey();
    const hex = (word: number): string => (word >>> 0).toString(16).padStart(8, "0");
    return hex(this.sumHigh) + hex(this.sumLow);
  }

  private addKey(): void {
    for (let round = 0; round < 3; round++) this.mix(0);
    this.sumLow = (this.sumLow + this.low) | 0;
    this.sumHigh = (this.sumHigh + this.high) | 0;
    this.low = this.high = 0;
  }

  private mixTime(timeMs: number): void {
    this.mix(timeMs | 0);
    this.mix((timeMs / 2 ** 32) | 0);
  }

  private mix(word: number): void {
    const low = rotateLeft(Math.imul(this.low ^ word, 0x9e3779b1), 15);
    this.high = rotateLeft(Math.imul((this.high + low) | 0, 0x85ebca6b), 13);
    this.low = (low + this.high) | 0;
  }
}

/** The digest of the keys as they were when it was opened. */
export class DigestJob {
  private readonly digester = new Digester();
  private readonly cut: Cut;

  constructor(contents: Contents) {
    this.cut = new Cut(contents, this.digester);
  }

  /** Works for about a millisecond, and returns 16 hex digits once it is done. */
  step(): string | undefined {
    return this.cut.advance() ? undefined : this.digester.finish();
  }

  close(): void {
    this.cut.close();
  }
}

/** The same digest in one go. It needs no cut, so it can run while one is open. */
export function digestOf(contents: Contents): string {
  const digester = new Digester();
  const reader = new RecordReader(contents, digester);
  reader.budget = Infinity;
  contents.tables.forEach((table, database) => {
    table.walk(0, Infinity, (address) => {
      reader.begin(database, address);
      reader.resume();
    });
  });
  return digester.finish();
}
