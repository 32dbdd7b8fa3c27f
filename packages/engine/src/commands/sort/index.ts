import type { Feature } from "../../feature.js";

export const sort: Feature = { commands: {} };
