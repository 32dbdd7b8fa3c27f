import type { Feature } from "../../feature.js";

export const strings: Feature = { commands: {} };
