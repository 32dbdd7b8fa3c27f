export { BatchAssembler } from "../batch-assembler.js";
export * from "../ports.js";
export { startDriver } from "./driver.js";
export { describeStored, recoverCluster, restoredHeader, type StoredSummary } from "./recovery.js";
export { DEFAULT_TUNING } from "./tuning.js";
