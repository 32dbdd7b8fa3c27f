import { type Slice, sliceOf } from "#resp";
import { ensure } from "./format.js";
import { type ByteSource, RdbInput, sourceOf } from "./input.js";
import type { RdbValue } from "./model.js";
import { openPayload, sealPayload } from "./payload.js";
import { type Survey, survey } from "./survey.js";
import { readValue } from "./value-reader.js";

/** A value that has been checked where it lies, and is read from there again when it is wanted. */
export class EncodedValue implements Survey {
  readonly isVoid: boolean;
  readonly weightBytes: number;
  /** The module that owns the value, if it is not of a type that we have. */
  readonly foreignModule: string | undefined;
  private readonly start: number;
  private readonly end: number;
  /** The encoded bytes, if they were all in memory anyway. */
  private readonly held: Slice | undefined;

  /** Moves `input`, which reads from `source`, past the value. */
  constructor(
    private readonly source: ByteSource,
    input: RdbInput,
    private readonly encoding: number,
    private readonly version: number,
  ) {
    this.start = input.position;
    const value = readValue(input, encoding, version);
    ({ isVoid: this.isVoid, weightBytes: this.weightBytes } = survey(value));
    this.foreignModule = value.type === "foreign" ? value.module : undefined;
    this.end = input.position;
    this.held = input.since(this.start);
  }

  read(): RdbValue {
    const value = readValue(new RdbInput(this.source, this.start), this.encoding, this.version);
    ensure(value.type !== "foreign", "only its module can read this value");
    return value;
  }

  /** The value as `RESTORE` takes it. */
  payload(): Buffer {
    const { source, start, end } = this;
    return sealPayload(this.version, (output) => {
      output.byte(this.encoding);
      output.bytes(this.held ?? sliceOf(source.read(start, end - start)));
    });
  }
}

/** Checks what `DUMP` returned. Throws `RdbError`. */
export function encodedValueIn(bytes: Buffer): EncodedValue {
  const payload = openPayload(sliceOf(bytes));
  ensure(payload !== undefined, "its checksum is wrong, or its RDB version is not supported");
  const source = sourceOf(payload.body);
  const input = new RdbInput(source);
  return new EncodedValue(source, input, input.byte(), payload.version);
}
