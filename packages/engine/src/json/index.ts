import type { Feature } from "../feature.js";
import { helpFor } from "../help.js";
import { arrappend, arrindex, arrinsert, arrpop, arrtrim } from "./commands/arrays.js";
import { debugMemory, get, lengths, mget, objkeys, type } from "./commands/get.js";
import { numincrby, nummultby, strappend, toggle } from "./commands/scalars.js";
import { clear, del, forget, merge, mset, set } from "./commands/set.js";

export { documentText, storeDocument } from "./storage.js";

export const json: Feature = {
  commands: {
    json: [
      ...[set, mset, merge, del, forget, clear],
      ...[get, mget, type, objkeys, ...lengths],
      ...[toggle, strappend, numincrby, nummultby],
      ...[arrappend, arrinsert, arrindex, arrpop, arrtrim],
      ...[debugMemory, helpFor("json.debug")],
    ],
  },
};
