import type { Suite } from "../report.js";
import { evictingWrites } from "./evicting-writes.js";
import { hitRatios } from "./hit-ratio.js";
import { massExpiry } from "./mass-expiry.js";

export const eviction: Suite = async (effort) => {
  for (const part of [hitRatios, evictingWrites, massExpiry]) await part(effort);
};
