export { type Address, formatAddress, isLoopback, isWildcard, parseAddress } from "./address.js";
export {
  advertisedAddress,
  announcedAddress,
  type Config,
  configValues,
  embeddedConfig,
  givenToCommand,
  loadConfig,
  wantsTls,
} from "./config.js";
export { blaming, ConfigError } from "./config-error.js";
export { flagOf, variableOf } from "./option.js";
export {
  CORE_PORT,
  DATA_DIRECTORY,
  type NodeOptions,
  type OptionName,
  OPTIONS,
  type OptionValues,
  PEER_PORT,
  REPLICA_PORT,
} from "./options.js";
export { unusedOptions } from "./rules.js";
export { type Environment, SETTINGS, type SettingSpec } from "./settings.js";
export { didYouMean } from "./suggest.js";
export { readSecretFile, readTextFile } from "./text-file.js";
export { parseDurationMs, parseSize } from "./units.js";
export type { ReadMode } from "./value-types.js";
