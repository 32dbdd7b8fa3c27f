import type { Feature } from "../feature.js";

export const json: Feature = { commands: {} };
