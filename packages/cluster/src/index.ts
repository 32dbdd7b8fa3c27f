export type * from "./api.js";
export {
  type BackupInfo,
  type DirectoryInfo,
  initDataDirectory,
  inspectDataDirectory,
  recoverDataDirectory,
  restoreBackup,
  verifyBackup,
} from "./host/offline.js";
export { openCluster } from "./host/open-cluster.js";
export type * from "./options.js";
export { CorruptionError } from "./ports.js";
export { trustAnchor } from "./security/keys.js";
export { generateSecret } from "./security/secrets.js";
export { readBackup } from "./storage/snapshot-format.js";
