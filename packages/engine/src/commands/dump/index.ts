import type { Feature } from "../../feature.js";

export const dump: Feature = { commands: {} };
