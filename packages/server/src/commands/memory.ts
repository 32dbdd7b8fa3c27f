import { countOf, helpFor, keyAt, syntaxError } from "#engine";
import { isKeyword } from "#resp";
import { writePlain } from "./plain-reply.js";
import { serverCommand } from "./server-command.js";

const usage = serverCommand({
  name: "memory|usage",
  summary: "Counts the bytes that a key and its value take on this node, exactly.",
  syntax: "key [SAMPLES count]",
  arity: -3,
  keys: keyAt(2, "none"),
  flags: ["readonly"],
  run({ args, connection, node, reply }) {
    for (let i = 3; i < args.length; i += 2) {
      if (!isKeyword(args[i], "samples") || i + 1 === args.length) throw syntaxError();
      countOf(args[i + 1]);
    }
    const db = node.engine.keyspace.databases[connection.dbIndex];
    // In a logged transaction, looking at a key that is due would delete it on this node alone.
    const isDue = db.storedDeadlineMs(args[2]) < db.keyspace.nowMs;
    writePlain(reply, isDue ? null : (db.memoryUsage(args[2]) ?? null));
  },
});

const stats = serverCommand({
  name: "memory|stats",
  summary: "Reports this node's use of memory.",
  arity: 2,
  flags: [],
  run({ node: { clients, engine, keyCount, memory, stats }, reply }) {
    const { usedBytes } = memory;
    writePlain(reply, {
      "peak.allocated": Math.max(stats.peakMemoryBytes, usedBytes),
      "total.allocated": usedBytes,
      "clients.normal": clients
        .all()
        .reduce((sum, c) => sum + c.unsentBytes + c.parser.unreadBytes, 0),
      "keys.count": keyCount,
      "keys.bytes-per-key": keyCount && usedBytes / keyCount,
      "dataset.bytes": usedBytes,
      "allocator.allocated": usedBytes,
      "allocator.active": engine.keyspace.reservedBytes,
      "allocator-fragmentation.bytes": engine.keyspace.reservedBytes - usedBytes,
    });
  },
});

export const memoryCommands = [usage, stats, helpFor("memory")];
