import { lengthOf } from "#resp";
import { command } from "../../context.js";
import { firstKey } from "../../key-specs.js";
import { integerInRange } from "../../numbers/index.js";
import { growString, stringAt } from "../string/ranges.js";
import { bitAt, bitOffsetOf, byteOf, setBitAt } from "./bits.js";

export const getbit = command({
  name: "getbit",
  summary: "Returns one bit of a string.",
  syntax: "key offset",
  arity: 3,
  keys: firstKey,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    const offset = bitOffsetOf(args[2]);
    reply.integer(bitAt(stringAt(db, args[1]), offset));
  },
});

export const setbit = command({
  name: "setbit",
  summary: "Sets one bit of a string, and returns what it was.",
  syntax: "key offset value",
  arity: 4,
  keys: firstKey,
  flags: ["write", "denyoom"],
  run(context) {
    const { db, args, reply, notify } = context;
    const offset = bitOffsetOf(args[2]);
    const bit = integerInRange(args[3], 0, 1, "ERR bit is not an integer or out of range");
    const value = stringAt(db, args[1]);
    const old = bitAt(value, offset);
    if (old !== bit || byteOf(offset) >= lengthOf(value)) {
      setBitAt(growString(context, args[1], lengthOf(value), byteOf(offset) + 1), offset, bit);
      notify("string", "setbit", args[1]);
    }
    reply.integer(old);
  },
});
