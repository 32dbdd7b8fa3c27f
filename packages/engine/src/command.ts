import type { Args, ReplyWriter, Slice } from "#resp";

/** Redis's command flags, as `COMMAND` prints them, and a few of ours. */
export type CommandFlag =
  /** Changes data: goes through the log, and a replica refuses it. */
  | "write"
  /** Reads data and changes nothing: runs on the node that was asked. */
  | "readonly"
  /** Ours: goes through the log without being a write (`PUBLISH`, `EVAL`, `ACL SETUSER`). */
  | "replicated"
  /** Ours: a replica runs this replicated command as a local read (`EVAL`, `FCALL`). */
  | "read_on_replica"
  /** Ours: the reply differs from node to node, so a script in the log may not call it. */
  | "node_local"
  /** Ours: only a node proposes it; no client, script or `COMMAND` reply knows it. */
  | "internal"
  /** May need more memory, so it is refused at `maxmemory`. */
  | "denyoom"
  | "admin"
  | "pubsub"
  | "noscript"
  | "blocking"
  | "loading"
  | "stale"
  | "skip_monitor"
  | "skip_slowlog"
  | "fast"
  | "no_auth"
  | "no_multi"
  | "no_mandatory_keys"
  | "allow_busy"
  | "asking";

/** The page of the reference that lists a command. It also gives the command's ACL category. */
export type CommandGroup =
  | "generic"
  | "string"
  | "bitmap"
  | "hyperloglog"
  | "hash"
  | "list"
  | "set"
  | "sorted-set"
  | "geo"
  | "stream"
  | "json"
  | "pubsub"
  | "transactions"
  | "scripting"
  | "connection"
  | "server"
  | "cluster"
  | "sentinel"
  | "module";

/** The ACL categories that do not follow from a command's flags and group. */
export type ExtraCategory =
  | "keyspace"
  | "read"
  | "write"
  | "dangerous"
  | "admin"
  | "connection"
  | "list"
  | "set"
  | "sortedset";

/** The ACL key permission that a command needs on a key; `none` asks for either one. */
export type KeyAccess = "read" | "write" | "read-write" | "none";

/** Where a command's keys are. The builders in `key-specs.ts` cover every common shape. */
export interface KeySpec {
  /** The three figures that `COMMAND` prints: first key, last key (negative from the end), step. */
  readonly first: number;
  readonly last: number;
  readonly step: number;
  /** Whether some keys are found only by reading the arguments. */
  readonly movable: boolean;
  /** Calls `visit` with each key's position. `usual` is the access that the flags imply. */
  each(args: Args, usual: KeyAccess, visit: (position: number, access: KeyAccess) => void): void;
}

/** All that is known of a command apart from its code. */
export interface CommandSpec {
  /** Lower case; a subcommand is `parent|sub`. */
  readonly name: string;
  /** One sentence, for `COMMAND DOCS` and the reference. */
  readonly summary: string;
  /** The arguments after the name, as in `key value [NX|XX]`. */
  readonly syntax?: string;
  /** The number of arguments, name included; negative means at least that many. */
  readonly arity: number;
  readonly keys?: KeySpec;
  /** Where the command names channels, for ACL checks. */
  readonly channels?: { readonly first: number; readonly last: number; readonly patterns?: true };
  readonly flags: readonly CommandFlag[];
  readonly categories?: readonly ExtraCategory[];
  /** Rewrites the arguments on the client's node, before they reach the log. */
  readonly prepare?: (args: Args) => Args;
}

export interface CommandDefinition<C> extends CommandSpec {
  /** Writes exactly one reply, or throws a `CommandError` before it has changed anything. */
  run(this: void, context: C): void;
}

/** What a blocking command asks for when it finds nothing to take. */
export interface BlockRequest {
  /** The command runs again when one of these keys is written. */
  readonly keys: readonly Slice[];
  /** Only a value of this type wakes it. */
  readonly type: "list" | "zset" | "stream";
  /** 0 waits for ever. */
  readonly timeoutMs: number;
  /** The command to run then, if not the same one: `XREAD` pins `$` to an id. */
  readonly retry?: Args;
  /** Also runs again when a key is deleted or replaced, to report it (`XREADGROUP`). */
  readonly wakeOnDelete?: boolean;
}

/** What every command gets, whether it belongs to the engine or to the server. */
export interface BaseContext {
  /** `args[0]` is the name. The slices are reused once the command returns: copy what you keep. */
  readonly args: Args;
  readonly reply: ReplyWriter;
}
