import type { Feature } from "../../feature.js";

export const bitmaps: Feature = { commands: {} };
