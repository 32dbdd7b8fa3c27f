import type { Family } from "../family.js";
import { bitmaps } from "./bitmap.js";
import { generic } from "./generic.js";
import { hashes, hashFieldExpiry } from "./hash.js";
import { hyperLogLogs } from "./hyperloglog.js";
import { sets } from "./set.js";
import { strings } from "./string.js";

export const FAMILIES: readonly Family[] = [
  generic,
  strings,
  bitmaps,
  hyperLogLogs,
  hashes,
  hashFieldExpiry,
  sets,
];
