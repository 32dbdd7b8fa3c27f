import type { Feature } from "../../feature.js";
import { algebraCommands } from "./algebra.js";
import { memberCommands } from "./members.js";
import { randomMemberCommands } from "./random-members.js";

export const sets: Feature = {
  commands: { set: [...memberCommands, ...randomMemberCommands, ...algebraCommands] },
};
