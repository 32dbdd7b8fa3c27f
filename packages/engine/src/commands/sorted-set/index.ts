import type { Feature } from "../../feature.js";
import { addCommands } from "./add.js";
import { combineCommands } from "./combine.js";
import { popCommands } from "./pop.js";
import { rangeCommands } from "./range.js";
import { readCommands } from "./read.js";
import { removeCommands } from "./remove.js";

export const sortedSets: Feature = {
  commands: {
    "sorted-set": [
      ...addCommands,
      ...readCommands,
      ...rangeCommands,
      ...removeCommands,
      ...popCommands,
      ...combineCommands,
    ],
  },
};
