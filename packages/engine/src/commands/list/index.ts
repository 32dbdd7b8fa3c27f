import type { Feature } from "../../feature.js";
import { editCommands } from "./edit.js";
import { moveCommands } from "./move.js";
import { popCommands } from "./pop.js";
import { pushCommands } from "./push.js";
import { readCommands } from "./read.js";

export const lists: Feature = {
  commands: {
    list: [...pushCommands, ...popCommands, ...moveCommands, ...readCommands, ...editCommands],
  },
};
