export * from "../ports.js";
export { startDriver } from "./driver.js";
export { describeStored, recoverCluster, restoredHeader, type StoredSummary } from "./recovery.js";
export { BatchAssembler } from "./state/batch-assembler.js";
export { DEFAULT_TUNING } from "./tuning.js";
