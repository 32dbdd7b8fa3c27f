export { memory } from "./commands.js";
export { ExpiryFinder } from "./expiry-finder.js";
export type { KeyList } from "./key-list.js";
export { type EvictionPolicy, evictionPolicyOf } from "./policies.js";
export { UseTracker } from "./use-tracker.js";
export { evictableKeys, VictimPicker } from "./victim-picker.js";
