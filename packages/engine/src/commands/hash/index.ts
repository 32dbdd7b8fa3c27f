import type { Feature } from "../../feature.js";

export const hashes: Feature = { commands: {} };
