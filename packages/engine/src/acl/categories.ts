import type { CommandFlag, CommandGroup, CommandSpec } from "../command.js";

/** Redis's categories in the order of `ACL CAT`, then ours. */
export const CATEGORIES: readonly string[] = [
  ...["keyspace", "read", "write", "set", "sortedset", "list", "hash", "string", "bitmap"],
  ...["hyperloglog", "geo", "stream", "pubsub", "admin", "fast", "slow", "blocking", "dangerous"],
  ...["connection", "transaction", "scripting", "json"],
];

const OF_GROUP: Partial<Record<CommandGroup, string>> = {
  string: "string",
  bitmap: "bitmap",
  hyperloglog: "hyperloglog",
  hash: "hash",
  list: "list",
  set: "set",
  "sorted-set": "sortedset",
  geo: "geo",
  stream: "stream",
  json: "json",
  transactions: "transaction",
  scripting: "scripting",
  connection: "connection",
};

const OF_FLAG: Partial<Record<CommandFlag, readonly string[]>> = {
  write: ["write"],
  readonly: ["read"],
  admin: ["admin", "dangerous"],
  pubsub: ["pubsub"],
  blocking: ["blocking"],
};

/** A generic command adds `keyspace` by itself, because `SORT` and `WAIT` do not have it. */
export function categoriesOf(group: CommandGroup, spec: CommandSpec): ReadonlySet<string> {
  const found = new Set<string | undefined>([
    ...spec.flags.flatMap((flag) => OF_FLAG[flag] ?? []),
    ...(spec.categories ?? []),
    spec.flags.includes("fast") ? "fast" : "slow",
  ]);
  // A command that only holds subcommands has none of their rights.
  const isContainer = spec.arity === -2 && spec.flags.length === 0;
  if (!isContainer) found.add(OF_GROUP[group]);
  if (group === "scripting") found.delete("read");
  return new Set(CATEGORIES.filter((category) => found.has(category)));
}
