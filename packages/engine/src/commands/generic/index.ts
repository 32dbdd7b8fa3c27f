import type { Feature } from "../../feature.js";

export const generic: Feature = { commands: {} };
