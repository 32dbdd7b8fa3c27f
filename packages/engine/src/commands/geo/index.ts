import type { Feature } from "../../feature.js";

export const geo: Feature = { commands: {} };
