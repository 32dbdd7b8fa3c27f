import type { Feature } from "../../feature.js";
import { counterCommands } from "./counters.js";
import { gettingCommands } from "./getting.js";
import { lcs } from "./lcs.js";
import { rangeCommands } from "./ranges.js";
import { settingCommands } from "./setting.js";

export const strings: Feature = {
  commands: {
    string: [...gettingCommands, ...settingCommands, ...counterCommands, ...rangeCommands, lcs],
  },
};
