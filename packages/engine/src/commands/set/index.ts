import type { Feature } from "../../feature.js";

export const sets: Feature = { commands: {} };
