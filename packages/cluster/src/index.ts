export type * from "./api.js";
export { openCluster } from "./host/open-cluster.js";
export { DEFAULT_TUNING } from "./options.js";
export type * from "./options.js";
