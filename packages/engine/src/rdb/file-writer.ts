import { type Slice, sliceOf } from "#resp";
import { Opcode } from "./format.js";
import type { SizedValue } from "./model.js";
import { type ByteSink, RdbOutput } from "./output.js";
import { encodingOf, writeValue } from "./value-writer.js";

/** Writes an RDB file to a sink, a key at a time. */
export class RdbFileWriter {
  private readonly output: RdbOutput;

  /** `properties` describe the file; Redis logs those that it knows and ignores the others. */
  constructor(sink: ByteSink, version: number, properties: Readonly<Record<string, string>>) {
    this.output = new RdbOutput(sink);
    this.output.bytes(sliceOf(`REDIS${String(version).padStart(4, "0")}`));
    for (const [name, value] of Object.entries(properties)) {
      this.output.byte(Opcode.property);
      this.output.text(name);
      this.output.text(value);
    }
  }

  library(source: Slice): void {
    this.output.byte(Opcode.library);
    this.output.string(source);
  }

  /** The keys that follow belong to this database. */
  database(index: number): void {
    this.output.byte(Opcode.database);
    this.output.length(index);
  }

  key(key: Slice, value: SizedValue, expiresAtMs?: number | bigint): void {
    const { output } = this;
    if (expiresAtMs !== undefined) {
      output.byte(Opcode.expiryMs);
      output.int64(expiresAtMs);
    }
    output.byte(encodingOf(value));
    output.string(key);
    writeValue(output, value);
  }

  finish(): void {
    this.output.byte(Opcode.end);
    this.output.finish();
  }
}
