import type { Feature } from "../../feature.js";
import { bitfield, bitfieldReadOnly } from "./bitfield.js";
import { bitop } from "./bitop.js";
import { bitcount, bitpos } from "./searches.js";
import { getbit, setbit } from "./single-bits.js";

export const bitmaps: Feature = {
  commands: { bitmap: [getbit, setbit, bitcount, bitpos, bitop, bitfield, bitfieldReadOnly] },
};
