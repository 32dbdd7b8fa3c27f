// The harness for anything that runs real processes. Tests import `testing.js`, which adds cleanup.
export {
  type Argument,
  Client,
  ConnectionError,
  ReplyError,
  textOf,
  type Value,
  valueOf,
} from "#cli";
export { type ClusterSpec, type NodeSpec, TestCluster } from "./cluster.js";
export { needs } from "./needs.js";
export { type LaunchOptions, TestNode } from "./node.js";
export { QUORATE, ROOT } from "./paths.js";
export { type PortBlock, reservePorts } from "./ports.js";
export { type Outcome, Program, quorate, run } from "./program.js";
export { RedisServer } from "./redis.js";
export { waitFor } from "./wait.js";
export { Scratch } from "./watchdog.js";
