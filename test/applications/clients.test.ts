import { Cluster, Redis } from "ioredis";
import { join } from "node:path";
import { createClient, createCluster, createSentinel } from "redis";
import { expect, onTestFinished, test } from "vitest";
import { heard, listen } from "../server/wire.js";
import {
  needs,
  run,
  startNode,
  startProgram,
  temporaryDirectory,
  waitFor,
} from "../support/testing.js";
import { selfMendingCluster } from "./failover.js";

const cluster = selfMendingCluster({ nodes: ["core", "core", "core", "replica"] });
const PYTHON = "/usr/bin/python3";
const GO_PATH = "/usr/share/gocode";

/** The leader first, so that a client with this list is on it when it dies. */
async function addresses() {
  const nodes = [await cluster.leader(), ...(await cluster.followers())];
  return nodes.map(({ port }) => ({ host: "127.0.0.1", port }));
}

const quiet = (client) => client.on("error", () => {});

test.each([
  ["ioredis on a follower", ([, { port }]) => new Redis(port)],
  ["ioredis with Sentinel", (sentinels) => quiet(new Redis({ sentinels, name: "quorate" }))],
  ["ioredis with Cluster", (nodes) => quiet(new Cluster(nodes))],
  ["node-redis in RESP3", ([, socket]) => createClient({ socket, RESP: 3 }).connect()],
])("%s goes on counting when the leader is killed", async (_, connect) => {
  const leader = await cluster.leader();
  const client = await connect(await addresses());
  onTestFinished(() => (client.destroy ? client.destroy() : client.disconnect()));
  for (let count = 1; count <= 100; count++) {
    if (count === 50) await leader.kill();
    expect(await client.incr("count")).toBe(count);
  }
});

test("node-redis finds the cluster through Sentinel and in cluster mode", async () => {
  const nodes = await addresses();
  const sentinel = await createSentinel({ name: "quorate", sentinelRootNodes: nodes }).connect();
  const slots = await createCluster({ rootNodes: nodes.map((socket) => ({ socket })) }).connect();
  expect([await sentinel.incr("count"), await slots.incr("count")]).toEqual([1, 2]);
  await Promise.all([sentinel.close(), slots.close()]);
});

test("Sentinel's subscribers hear of the new master, and its replicas serve reads", async () => {
  const leader = await cluster.leader();
  const [follower] = await cluster.followers();
  const reader = new Redis({ sentinels: await addresses(), name: "quorate", role: "slave" });
  onTestFinished(() => reader.disconnect());
  expect((await reader.call("ROLE"))[0]).toBe("slave");
  const subscriber = await listen(await follower.client(), "SUBSCRIBE", "+switch-master");
  await leader.kill();
  const { port } = await cluster.leader();
  expect((await heard(subscriber))[2]).toMatch(`quorate 127.0.0.1 ${leader.port} 127.0.0.1 `);
  expect(await follower.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "quorate")).toEqual([
    "127.0.0.1",
    `${port}`,
  ]);
  expect(await follower.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "other")).toBe(null);
});

test("the announced address, the master's name and cluster mode follow their flags", async () => {
  const node = await startNode({
    announce: "cache.example:7000",
    sentinelName: "mine",
    clusterMode: true,
  });
  const id = await node.call("CLUSTER", "MYID");
  expect(await node.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "mine")).toEqual([
    "cache.example",
    "7000",
  ]);
  expect(await node.call("CLUSTER", "SLOTS")).toEqual([
    [0, 16383, ["cache.example", 7000, id, []]],
  ]);
  expect((await node.call("CLUSTER", "SHARDS"))[0].slice(0, 2)).toEqual(["slots", [0, 16383]]);
  expect(await node.call("CLUSTER", "NODES")).toMatch(
    /^\w{40} cache.example:7000@\d+ myself,master - .* connected 0-16383\n$/,
  );
  expect(await node.call("CLUSTER", "INFO")).toContain("cluster_state:ok");
  expect(await node.info()).toMatchObject({ redis_mode: "cluster", cluster_enabled: "1" });
  const slots = ["123456789", "{123456789}a", "{}a"].map((key) =>
    node.call("CLUSTER", "KEYSLOT", key),
  );
  expect(await Promise.all(slots)).toEqual([0x31c3, 0x31c3, 10875]);
  expect([await node.call("READONLY"), await node.call("READWRITE")]).toEqual(["OK", "OK"]);
});

/** Runs a program that stops halfway until the leader is dead, and gives the last line it prints. */
async function throughFailover(command, args) {
  const leader = await cluster.leader();
  const program = startProgram(command, args.map(String));
  await program.printed(/halfway/);
  await leader.kill();
  program.child.stdin.end("\n");
  const { stdout, stderr } = await program.ended;
  return stderr || stdout.trim().split("\n").at(-1);
}

test.runIf(needs(PYTHON, ["-c", "import redis"])).each(["plain", "sentinel"])(
  "redis-py in %s mode goes on counting when the leader is killed",
  async (mode) => {
    const ports = (await addresses()).map(({ port }) => port).slice(mode === "plain" ? 1 : 0);
    await waitFor("the replica", async () =>
      (await cluster.nodes[0].status()).members.every((m) => m.reachable),
    );
    expect(
      await throughFailover(PYTHON, [join(import.meta.dirname, "client.py"), mode, ...ports]),
    ).toBe("200");
  },
);

test.runIf(needs("go") && needs("ls", [`${GO_PATH}/src/github.com/gomodule/redigo`]))(
  "redigo's pool, pipelines, transactions, pub/sub and scripts go on when the leader is killed",
  async () => {
    const binary = join(temporaryDirectory(), "client");
    const env = { GOPATH: GO_PATH, GO111MODULE: "off", GOCACHE: temporaryDirectory() };
    const built = await run("go", ["build", "-o", binary, join(import.meta.dirname, "client.go")], {
      env,
    });
    expect(built.stderr).toBe("");
    expect(
      await throughFailover(
        binary,
        (await addresses()).map(({ port }) => port),
      ),
    ).toBe("300");
  },
);
