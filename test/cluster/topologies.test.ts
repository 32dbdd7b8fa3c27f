import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import {
  type NodeSpec,
  startCluster,
  temporaryDirectory,
  type TestNode,
  waitFor,
} from "../support/testing.js";
import { CounterLoad, fill } from "./load.js";

const options = { snapshotLogSize: "64kb" };

/** Uses the features that need a janitor, or more of a node than its keys. */
async function exercise(writer: TestNode, reader: TestNode): Promise<void> {
  const subscriber = await reader.client();
  await subscriber.call("SUBSCRIBE", "news");
  await writer.call("EVAL", "return redis.call('PUBLISH', 'news', ARGV[1])", 0, "hello");
  expect(JSON.stringify(await subscriber.receive())).toContain(
    JSON.stringify(Buffer.from("hello")),
  );

  const expired = async (): Promise<number> => Number((await reader.info()).expired_keys);
  const before = await expired();
  await writer.call("SET", "brief", 1, "PX", 20);
  await waitFor("active expiry", async () => (await expired()) > before);

  await writer.call("CONFIG", "SET", "maxmemory-policy", "allkeys-random", "maxmemory", "2mb");
  await fill(writer, "bulk", 3000, 1000);
  await waitFor("eviction", async () => Number((await reader.info()).evicted_keys) > 0);
  await writer.call("CONFIG", "SET", "maxmemory", 0);
}

async function compacted(keeper: TestNode): Promise<void> {
  await waitFor("a keeper's snapshot", async () => (await keeper.status()).snapshotIndex > 0);
}

test.each([
  [1, "fetch"],
  [2, "local"],
] as const)(
  "a diskless core with %i keepers (%s) comes back with its data",
  async (count, keeperCompaction) => {
    const keeper = { role: "keeper", keeperCompaction } as const;
    const nodes = [...Array<NodeSpec>(count).fill(keeper), "diskless" as const];
    const cwd = temporaryDirectory();
    const cluster = await startCluster({ nodes, options, cwd, env: { TMPDIR: cwd } });
    const core = cluster.nodes[count];
    await exercise(core, core);
    await compacted(await cluster.leader());
    await core.call("SET", "last", "write");
    const digest = await core.digest();
    await core.kill();
    await core.start();
    expect(await core.digest()).toBe(digest);
    expect(readdirSync(cwd)).toEqual([]);
  },
);

test("diskless cores and replicas outlast a keeper, and their data outlasts them", async () => {
  const diskless: NodeSpec[] = ["diskless", "diskless", { role: "replica", diskless: true }];
  const cluster = await startCluster({
    nodes: ["keeper", "keeper", "keeper", ...diskless],
    options,
  });
  const [first, second, replica] = cluster.nodes.slice(3);
  await exercise(first, replica);

  const load = await CounterLoad.start([first, second]);
  await (await cluster.leader()).kill();
  const count = await load.finish();
  const digest = await cluster.equalDigests();

  await Promise.all([first, second, replica].map((node) => node.kill()));
  await second.start();
  expect(await second.digest()).toBe(digest);
  expect(await second.call("INCR", "counter")).toBe(count + 1);
  await exercise(second, second);
});

test("two cores and a keeper survive the loss of any one, and a core leads", async () => {
  const keeperSpec = { role: "keeper", keeperCompaction: "fetch" } as const;
  const cluster = await startCluster({ nodes: [keeperSpec, "core", "core"], options });
  const [keeper, ...cores] = cluster.nodes;
  await exercise(cores[0], cores[1]);
  await compacted(keeper);
  expect((await keeper.status()).counters.snapshotsTaken).toBe(0);

  for (const victim of cluster.nodes) {
    const load = await CounterLoad.start(cores.filter((node) => node !== victim));
    await victim.kill();
    await load.finish();
    await waitFor("a core to lead", async () => (await cluster.leader()).role === "core");
    await victim.start();
  }
  await cluster.equalDigests();
});

test("with memory durability no one failure loses a write, and all agree after many", async () => {
  const nodes: NodeSpec[] = ["core", "core", "core", "replica"];
  const cluster = await startCluster({ nodes, options: { durability: "memory" } });
  const voters = cluster.nodes.slice(0, 3);
  for (let round = 0; round < 2; round++) {
    const leader = await cluster.leader();
    const load = await CounterLoad.start(await cluster.followers());
    await leader.kill();
    await load.finish();
    await leader.start();
  }

  await voters[0].call("SET", "flushed", 1);
  await voters[0].call("SAVE");
  const writer = await voters[0].client();
  await Promise.all(Array.from({ length: 1000 }, () => writer.call("INCR", "tail")));
  await Promise.all(voters.map((node) => node.kill()));
  await Promise.all(voters.map((node) => node.start()));
  expect(await voters[1].call("INCR", "flushed")).toBe(2);
  await cluster.equalDigests();
});
