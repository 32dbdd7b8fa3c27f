import type { Feature } from "../../feature.js";

export const sortedSets: Feature = { commands: {} };
