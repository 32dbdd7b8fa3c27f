import { once } from "node:events";
import {
  cpSync,
  existsSync,
  readFileSync,
  readdirSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { initDataDirectory } from "#cluster";
import { LocalCluster, type LocalNode, localCluster } from "./local-cluster.js";

function edit(path: string, from: string, to: string) {
  const text = readFileSync(path, "latin1");
  expect(text).toContain(from);
  writeFileSync(path, text.replaceAll(from, to), "latin1");
}

test("a cluster of one keeps its writes, in files that only its owner can read", async () => {
  const node = await (await localCluster(0, { clientTls: true })).add().start();
  await node.write("in the snapshot");
  await node.cluster.snapshot();
  await node.write("in the log");
  const { clusterId, memberId } = node.cluster.status;
  await node.stop();
  const { dataDir } = node.options;
  expect(statSync(dataDir).mode & 0o777).toBe(0o700);
  for (const name of readdirSync(dataDir))
    expect(statSync(join(dataDir, name)).mode & 0o777).toBe(0o600);

  await node.start();
  expect(node.cluster.status).toMatchObject({ clusterId, memberId });
  expect(node.machine.items).toEqual(["in the snapshot", "in the log"]);
});

test("a held directory and a port in use are each named, and nothing stays taken", async () => {
  const cluster = await localCluster(1);
  const node = cluster.add();
  await initDataDirectory(node.options.dataDir);
  const squatter = createServer();
  onTestFinished(() => void squatter.close());
  await once(squatter.listen(node.options.peerPort, "127.0.0.1"), "listening");
  await expect(node.open()).rejects.toThrow(`the peer port ${node.address}: it is in use`);
  await once(squatter.close(), "close");

  await node.start();
  const { dataDir } = node.options;
  await expect(cluster.add({ dataDir }).open()).rejects.toThrow(`${dataDir} is in use`);
  await expect(initDataDirectory(dataDir)).rejects.toThrow("is in use");
  await node.stop();
  await expect(initDataDirectory(dataDir)).rejects.toThrow("already belongs to cluster");
  await expect(node.open({ role: "keeper" })).rejects.toThrow("belongs to a core");
  await expect(node.open({ role: "core", secret: undefined, peers: [] })).rejects.toThrow(
    "has a secret",
  );
});

test("an empty directory with a secret and no one to ask founds nothing", async () => {
  const cluster = await localCluster(1);
  await expect(cluster.add().start()).rejects.toThrow("quorate init");
  await expect(cluster.add({ peers: [] }).open()).rejects.toThrow("quorate init");
});

test.each([
  [{ secret: "short" }, "has 5 characters and needs at least 32"],
  [{ secret: undefined }, "needs the cluster secret"],
  [{ peers: ["no-port"] }, '"no-port" is not an address'],
  [{ role: "replica", peers: [] }, "a replica needs the peers"],
  [{ role: "keeper", diskless: true }, "a keeper cannot be diskless"],
  [{ dataDir: undefined }, "a voter needs a data directory"],
  [{ heartbeatMs: 600 }, "at least twice the heartbeat"],
] as const)("the options %j are refused before anything is made", async (options, message) => {
  const cluster = await localCluster(1);
  await expect(cluster.add(options).open()).rejects.toThrow(message);
  expect(readdirSync(cluster.directory)).toEqual([]);
});

describe("a lone node stops and names the file when", () => {
  let source: LocalCluster;
  let sound: LocalNode;

  beforeAll(async () => {
    source = await LocalCluster.create(0, {});
    sound = await source.add().start();
    await sound.write("snapshot-item");
    await sound.cluster.snapshot();
    await sound.write("x".repeat(100_000), "log-item");
    await sound.stop();
  });

  afterAll(() => source.close());

  const half = (path: string) => truncateSync(path, statSync(path).size >> 1);
  const scramble = (path: string) => writeFileSync(path, readFileSync(path).fill(0xa5, 8192));

  test.each<[string, string, (path: string) => void]>([
    ["log.mdb", "has a changed record", (path) => edit(path, "log-item", "bad-item")],
    ["log.mdb", "is cut short", half],
    ["log.mdb", "is scrambled", scramble],
    ["log.mdb", "is empty", (path) => truncateSync(path, 0)],
    ["log.mdb", "is gone", rmSync],
    ["snapshot.qsn", "has a changed chunk", (path) => edit(path, "snapshot-item", "snapshot-itex")],
    ["snapshot.qsn", "is cut short", half],
    ["identity.json", "was edited", (path) => edit(path, '"memberId": ', '"memberId": 1')],
    ["identity.json", "is cut short", half],
    ["identity.json", "is gone", rmSync],
  ])("%s %s", async (file, _, damage) => {
    const node = (await localCluster(0)).add();
    cpSync(sound.options.dataDir, node.options.dataDir, { recursive: true });
    damage(join(node.options.dataDir, file));
    await expect(node.start()).rejects.toThrow(file);
    expect(node.machine.items).toEqual([]);
  });

  test("the directory has a newer format, which it leaves untouched", async () => {
    const node = (await localCluster(0)).add();
    const { dataDir } = node.options;
    cpSync(sound.options.dataDir, dataDir, { recursive: true });
    edit(join(dataDir, "identity.json"), '"format": 1', '"format": 2');
    rmSync(join(dataDir, "log.mdb"));
    await expect(node.open()).rejects.toThrow(`${dataDir} has format 2, which is newer`);
    expect(existsSync(join(dataDir, "log.mdb"))).toBe(false);
  });
});
