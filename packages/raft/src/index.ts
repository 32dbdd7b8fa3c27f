export { InvariantError } from "./invariant.js";
export { decodeMembership, encodeMembership } from "./membership.js";
export type * from "./messages.js";
export { DEFAULT_TUNING, type RaftOptions, type Tuning } from "./options.js";
export { Raft } from "./raft.js";
export type * from "./types.js";
