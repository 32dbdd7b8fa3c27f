import type { Feature } from "../../feature.js";

export const streams: Feature = { commands: {} };
