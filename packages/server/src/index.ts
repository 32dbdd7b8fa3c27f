export {
  type BackupInfo,
  type ClusterStatus,
  type DirectoryInfo,
  generateSecret,
  initDataDirectory,
  inspectDataDirectory,
  type MemberStatus,
  recoverDataDirectory,
  restoreBackup,
  verifyBackup,
} from "#cluster";
export type { Command } from "#engine";
export type { Logger } from "./logger.js";
export { failuresTolerated } from "./monitoring/index.js";
export { type RunningNode, startNode } from "./start-node.js";
export { builtInCommands } from "./state-machine.js";
export * from "./migration/index.js";
