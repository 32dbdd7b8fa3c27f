/** The package `quorate`. Everything here keeps working in every later release. */
export type { ClusterStatus, MemberStatus } from "#cluster";
export type { DataCommands, Integer } from "./embedded/data-commands.js";
export { QuorateError } from "./embedded/errors.js";
export type { Multi } from "./embedded/multi.js";
export { Quorate, type QuorateOptions } from "./embedded/quorate.js";
export type { Session } from "./embedded/session.js";
export type { Message, Subscription } from "./embedded/subscription.js";
export { type Argument, type Result, SimpleString, type Value } from "./embedded/values.js";
export type { Logger } from "./logger.js";
export { type CustomCommand, type CustomContext, defineCommand } from "./modules/custom-command.js";
