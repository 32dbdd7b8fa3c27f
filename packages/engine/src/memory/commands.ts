import { latin1Of } from "#resp";
import { type Database, NO_DEADLINE } from "#store";
import { expireFields } from "../commands/hash/access.js";
import { command, type Context } from "../context.js";
import type { Feature } from "../feature.js";
import { settingsPart } from "../settings.js";
import { evictionPolicyOf } from "./policies.js";

// One node names the keys, from what it saw before the entries ahead of this one applied. So every
// node checks each key again, by replicated state alone. Both answer with the changes they made.

export const EXPIRE = "_expire";
export const EVICT = "_evict";

const expire = command({
  name: EXPIRE,
  summary: "Deletes those of the keys, and of their hash fields, that are expired.",
  syntax: "database key [key ...]",
  arity: -3,
  flags: ["internal"],
  run(context) {
    const { args, keyspace, reply } = context;
    const db = namedDatabase(context);
    const changesBefore = keyspace.stats.changes;
    for (let i = 2; i < args.length; i++) {
      // Looking at an expired key deletes it.
      if (db.has(args[i])) expireFields(context, db, args[i]);
    }
    reply.integer(keyspace.stats.changes - changesBefore);
  },
});

const evict = command({
  name: EVICT,
  summary: "Deletes those of the keys that the eviction policy allows to go.",
  syntax: "database key [key ...]",
  arity: -3,
  flags: ["internal"],
  run(context) {
    const { args, keyspace, reply, state } = context;
    const db = namedDatabase(context);
    const policy = evictionPolicyOf(state(settingsPart));
    const changesBefore = keyspace.stats.changes;
    for (let i = 2; policy !== undefined && i < args.length; i++) {
      if (policy.volatileOnly && db.deadline(args[i]) === NO_DEADLINE) continue;
      db.delete(args[i], "evicted");
    }
    reply.integer(keyspace.stats.changes - changesBefore);
  },
});

function namedDatabase({ args, keyspace }: Context): Database {
  return keyspace.databases[Number(latin1Of(args[1]))];
}

export const memory: Feature = { commands: { server: [expire, evict] } };
