import { describe, expect, test } from "vitest";
import { type Client, needs, startNode, startRedis } from "../support/testing.js";

/** Redis's commands that we leave out on purpose, by the reason. */
const LEFT_OUT: Record<string, string[]> = {
  "Raft replicates and fails over": ["psync", "sync", "replconf"],
  "they look into Redis's own internals": [
    "pfdebug",
    "pfselftest",
    "memory|doctor",
    "memory|malloc-stats",
    "memory|purge",
  ],
  "there are no modules": ["module|loadex"],
  "every node holds every slot, so no key moves": ["migrate", "asking", "restore-asking"],
  "they administer Redis Cluster's slots and gossip": [
    ...["addslots", "addslotsrange", "bumpepoch", "count-failure-reports", "countkeysinslot"],
    ...["delslots", "delslotsrange", "failover", "flushslots", "forget", "getkeysinslot", "links"],
    ...["meet", "replicas", "replicate", "reset", "saveconfig", "set-config-epoch", "setslot"],
    "slaves",
  ].map((subcommand) => `cluster|${subcommand}`),
};

/** These act on the node or on Raft, so the states in which they may run are ours to choose. */
const OWN_FLAGS = [
  "bgrewriteaof",
  "bgsave",
  "save",
  "failover",
  "replicaof",
  "slaveof",
  "shutdown",
  "module|load",
  "module|unload",
];

type Row = [string, number, string[], number, number, number, string[], unknown, unknown, Row[]];

/** What a client can learn of each command and subcommand, by name. */
async function tableOf(client: Client): Promise<Map<string, Record<string, unknown>>> {
  const rows = ((await client.call("COMMAND")) as Row[]).flatMap((row) => [row, ...row[9]]);
  return new Map(
    rows.map(([name, arity, flags, firstKey, lastKey, keyStep, categories]) => [
      name,
      { arity, firstKey, lastKey, keyStep, flags: flags.sort(), categories: categories.sort() },
    ]),
  );
}

async function bothTables() {
  const [redis, node] = await Promise.all([startRedis(), startNode()]);
  return {
    expected: await tableOf(await redis.client()),
    ours: await tableOf(await node.client()),
  };
}

describe.runIf(needs("redis-server"))("beside redis-server's COMMAND", () => {
  test("only the commands that are left out on purpose are missing", async () => {
    const { expected, ours } = await bothTables();
    // A missing command stands for its subcommands too.
    const missing = [...expected.keys()].filter(
      (name) => !ours.has(name) && (!name.includes("|") || ours.has(name.split("|")[0])),
    );
    expect(missing.sort()).toEqual(Object.values(LEFT_OUT).flat().sort());
  });

  test("every other command has the same arity, key positions, flags and categories", async () => {
    const { expected, ours } = await bothTables();
    const differences = [...expected].flatMap(([name, facts]) =>
      Object.entries(facts)
        .filter(([fact]) => !(fact === "flags" && OWN_FLAGS.includes(name)))
        .filter(([fact, value]) => ours.has(name) && `${ours.get(name)![fact]}` !== `${value}`)
        .map(([fact, value]) => `${name} has ${fact} ${ours.get(name)![fact]}, not ${value}`),
    );
    expect(differences.sort()).toEqual([]);
  });
});
