import { lengthOf, type Slice, sliceOf, viewOf } from "#resp";
import { CHECKSUM_BYTES, Crc64 } from "./crc64.js";
import {
  ensure,
  isReadableVersion,
  Opcode,
  REDIS_7_0_VERSION,
  REDIS_7_4_VERSION,
} from "./format.js";
import { RdbInput } from "./input.js";
import type { ForeignValue, RdbValue, SizedValue } from "./model.js";
import { RdbOutput } from "./output.js";
import { readValue } from "./value-reader.js";
import { encodingOf, writeValue } from "./value-writer.js";

const FOOTER_BYTES = 2 + CHECKSUM_BYTES;

/** What `DUMP` and `FUNCTION DUMP` return, without the footer of RDB version and checksum. */
export interface Payload {
  readonly body: Slice;
  readonly version: number;
}

/** Returns nothing if the checksum is wrong or the version is not one that we read. */
export function openPayload(bytes: Slice): Payload | undefined {
  if (lengthOf(bytes) < FOOTER_BYTES) return undefined;
  const { buffer, start, end } = bytes;
  const version = buffer.readUInt16LE(end - FOOTER_BYTES);
  if (!isReadableVersion(version)) return undefined;
  const checksum = new Crc64().update(buffer.subarray(start, end - CHECKSUM_BYTES)).digest();
  if (!checksum.equals(buffer.subarray(end - CHECKSUM_BYTES, end))) return undefined;
  return { body: { buffer, start, end: end - FOOTER_BYTES }, version };
}

/** Builds a payload of what `write` writes. */
export function sealPayload(version: number, write: (output: RdbOutput) => void): Buffer {
  const chunks: Buffer[] = [];
  const output = new RdbOutput((chunk) => chunks.push(chunk));
  write(output);
  output.byte(version & 0xff);
  output.byte(version >> 8);
  output.finish();
  return Buffer.concat(chunks);
}

export function dumpValue(value: SizedValue): Buffer {
  return sealPayload(value.withFieldExpiry ? REDIS_7_4_VERSION : REDIS_7_0_VERSION, (output) => {
    output.byte(encodingOf(value));
    writeValue(output, value);
  });
}

/** Starts to read the value in a payload. Taking its items may throw `RdbError`. */
export function valueIn({ body, version }: Payload): RdbValue | ForeignValue {
  const input = RdbInput.over(body);
  return readValue(input, input.byte(), version);
}

/** The payload of `FUNCTION DUMP` for the source code of these libraries. */
export function dumpLibraries(sources: Iterable<Buffer>): Buffer {
  return sealPayload(REDIS_7_0_VERSION, (output) => {
    for (const source of sources) {
      output.byte(Opcode.library);
      output.string(sliceOf(source));
    }
  });
}

/** Copies of the source code in a payload of `FUNCTION DUMP`. Throws `RdbError`. */
export function librariesIn({ body }: Payload): Buffer[] {
  const input = RdbInput.over(body);
  const sources: Buffer[] = [];
  while (input.remainingBytes > 0) {
    ensure(input.byte() === Opcode.library, "given type is not a function");
    sources.push(Buffer.from(viewOf(input.string())));
  }
  return sources;
}
