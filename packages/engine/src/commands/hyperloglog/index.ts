import type { Feature } from "../../feature.js";

export const hyperLogLogs: Feature = { commands: {} };
