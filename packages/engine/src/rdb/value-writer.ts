import { Encoding } from "./format.js";
import type { SizedValue } from "./model.js";
import { writeJson } from "./module-data.js";
import type { RdbOutput } from "./output.js";
import { writeStream } from "./stream-writer.js";

/** The plain encodings. Redis packs what is small as it loads it. */
const ENCODINGS = {
  string: Encoding.string,
  json: Encoding.module,
  list: Encoding.list,
  set: Encoding.set,
  zset: Encoding.zset,
  hash: Encoding.hash,
  stream: Encoding.streamV2,
} as const;

/** Field expiries are written as offsets that count from one below this, so as they are. */
const EARLIEST_FIELD_EXPIRY_MS = 1;

export function encodingOf(value: SizedValue): number {
  return value.withFieldExpiry ? Encoding.hashWithExpiry : ENCODINGS[value.type];
}

export function writeValue(output: RdbOutput, value: SizedValue): void {
  switch (value.type) {
    case "string":
      return output.string(value.bytes);
    case "json":
      return writeJson(output, value.bytes);
    case "stream":
      return writeStream(output, value, value.size);
    case "list":
    case "set":
      output.length(value.size);
      for (const item of value.items) output.string(item);
      return;
    case "zset":
      output.length(value.size);
      for (const { member, score } of value.items) {
        output.string(member);
        output.double(score);
      }
      return;
    case "hash":
      if (value.withFieldExpiry) output.int64(EARLIEST_FIELD_EXPIRY_MS);
      output.length(value.size);
      for (const item of value.items) {
        if (value.withFieldExpiry) output.length(item.expiresAtMs ?? 0);
        output.string(item.field);
        output.string(item.value);
      }
  }
}
