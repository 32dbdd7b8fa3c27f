import type { Feature } from "../../feature.js";
import { memberCommands } from "./members.js";
import { searchCommands } from "./search.js";

export const geo: Feature = { commands: { geo: [...memberCommands, ...searchCommands] } };
