import type { Family } from "../family.js";
import { bitmaps } from "./bitmap.js";
import { generic } from "./generic.js";
import { geo } from "./geo.js";
import { hashes, hashFieldExpiry } from "./hash.js";
import { hyperLogLogs } from "./hyperloglog.js";
import { lists } from "./list.js";
import { sets } from "./set.js";
import { sort } from "./sort.js";
import { sortedSets } from "./sorted-set.js";
import { streams } from "./stream.js";
import { strings } from "./string.js";

export const FAMILIES: readonly Family[] = [
  generic,
  strings,
  bitmaps,
  hyperLogLogs,
  hashes,
  hashFieldExpiry,
  sets,
  lists,
  sortedSets,
  geo,
  streams,
  sort,
];
