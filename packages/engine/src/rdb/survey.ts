import { lengthOf, type Slice } from "#resp";
import type { ForeignValue, HashField, RdbValue, ScoredMember, StreamEntry } from "./model.js";

/** What an item is taken to cost beyond its bytes, so that many empty ones still weigh. */
const ITEM_OVERHEAD_BYTES = 8;

/** What reading a value to its end found. */
export interface Survey {
  /** A collection without items, which no key can hold. A stream may be empty. */
  readonly isVoid: boolean;
  /** About how large the value is once decoded. */
  readonly weightBytes: number;
}

/** Reads a value to its end, which checks it. Gives up once it weighs more than `limitBytes`. */
export function survey(value: RdbValue | ForeignValue, limitBytes = Infinity): Survey {
  if (value.type === "foreign") return { isVoid: false, weightBytes: 0 };
  if ("bytes" in value) return { isVoid: false, weightBytes: lengthOf(value.bytes) };
  let weightBytes = 0;
  for (const item of value.items) {
    weightBytes += weightOf(item);
    if (weightBytes > limitBytes) return { isVoid: false, weightBytes };
  }
  if (value.type === "stream") value.state();
  return { isVoid: weightBytes === 0 && value.type !== "stream", weightBytes };
}

export function weightOf(item: Slice | ScoredMember | HashField | StreamEntry): number {
  if ("member" in item) return weightOf(item.member);
  if ("field" in item) return weightOf(item.field) + weightOf(item.value);
  if ("fields" in item) return item.fields.reduce((sum, field) => sum + weightOf(field), 0);
  return lengthOf(item) + ITEM_OVERHEAD_BYTES;
}
