/**
 * The engine's half of transactions. The server queues a client's commands; these internal
 * commands carry its watches and the whole queue through the log.
 */
import { type Args, CommandReader, type Slice } from "#resp";
import { explainDenial } from "../acl/denial.js";
import type { Command } from "../command-table.js";
import { command, type Context } from "../context.js";
import { CommandError, outOfMemoryError } from "../errors.js";
import type { Feature } from "../feature.js";
import { integerOf } from "../numbers/index.js";
import { splitWatchedKey, type Watch, type Watches, watchesPart } from "./watches.js";

export function transactions(localWatches: Watches): Feature {
  const watchesOf = (context: Context): Watches =>
    context.applying ? context.state(watchesPart) : localWatches;

  const watch = command({
    name: "_watch",
    summary: "Starts to watch keys, given the connection's round and the keys.",
    arity: -3,
    flags: ["internal"],
    run(context) {
      const { args, caller, db, originId, reply } = context;
      const keys = args.slice(2);
      // A key that is already due expires now, so that its deletion does not count as a change.
      for (const key of keys) db.has(key);
      const owner = { originId, connectionId: caller.connectionId, round: integerOf(args[1]) };
      watchesOf(context).add(owner, db.index, keys);
      reply.ok();
    },
  });

  const unwatch = command({
    name: "_unwatch",
    summary: "Ends a connection's watch.",
    arity: 1,
    flags: ["internal"],
    run(context) {
      const watches = context.state(watchesPart);
      watches.remove(watches.get(context.originId, context.caller.connectionId));
      context.reply.ok();
    },
  });

  const exec = command({
    name: "_exec",
    summary: "Runs a transaction, given its round, its number of WATCH commands, and its commands.",
    arity: 4,
    flags: ["internal"],
    run(context) {
      const { args, caller, originId, reply } = context;
      const watches = watchesOf(context);
      const watching = watches.get(originId, caller.connectionId);
      const intact = isIntact(context, watching, integerOf(args[1]), integerOf(args[2]));
      watches.remove(watching);
      if (intact) runQueue(context, args[3]);
      else reply.nullArray();
    },
  });

  return { commands: { transactions: [watch, unwatch, exec] }, parts: [watchesPart] };
}

function isIntact(
  { keyspace }: Context,
  watch: Watch | undefined,
  round: number,
  commands: number,
): boolean {
  if (commands === 0) return true;
  if (watch?.round !== round || watch.commands !== commands) return false;
  // Looking at a key that has come due deletes it, which touches the watch.
  for (const [dbIndex, key] of watch.keys.map(splitWatchedKey))
    keyspace.databases[dbIndex].has(key);
  return !watch.touched;
}

function runQueue(context: Context, queue: Slice): void {
  const { reply } = context;
  let count = 0;
  eachQueued(context, queue, (queued) => {
    count++;
    if (!context.outOfMemory || !queued.needsMemory) return;
    const { message } = outOfMemoryError();
    throw new CommandError(`EXECABORT Transaction discarded because of: ${message}`);
  });
  reply.array(count);
  eachQueued(context, queue, (queued, args) => {
    const denial = context.denial(queued, args);
    if (denial === undefined) return context.call(queued, args, reply);
    context.host.denied(context, denial, "multi");
    reply.error(
      "NOPERM ACLs rules changed between the moment the transaction was accumulated and the " +
        `EXEC call. This command is no longer allowed: ${explainDenial(denial)}`,
    );
  });
}

function eachQueued(
  { commands }: Context,
  { buffer, start, end }: Slice,
  visit: (command: Command, args: Args) => void,
): void {
  const reader = new CommandReader();
  for (let at = start; at < end; at = reader.end) {
    const args = reader.read(buffer, at);
    visit(commands.resolveLogged(args), args);
  }
}
