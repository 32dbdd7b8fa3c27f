import type { Feature } from "../../feature.js";
import { claimCommands } from "./claim.js";
import { groupCommands } from "./group.js";
import { infoCommands } from "./info.js";
import { pendingCommands } from "./pending.js";
import { rangeCommands } from "./range.js";
import { readCommands } from "./read.js";
import { writeCommands } from "./write.js";

export const streams: Feature = {
  commands: {
    stream: [
      ...writeCommands,
      ...rangeCommands,
      ...readCommands,
      ...groupCommands,
      ...pendingCommands,
      ...claimCommands,
      ...infoCommands,
    ],
  },
};
