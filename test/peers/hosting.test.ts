import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { initDataDirectory } from "#cluster";
import { ROOT, run, waitFor } from "../support/testing.js";
import { localCluster } from "./local-cluster.js";

const items = (count: number, bytes: number) =>
  Array.from({ length: count }, (_, index) => `${index}`.padEnd(bytes, "."));

test("a node in memory has no file and no port, and its program ends once it is closed", async () => {
  const cluster = await localCluster(0);
  const program = `
    import { openCluster } from "${ROOT}/dist/cluster/index.js";
    const nothing = () => {};
    const options = { name: "n", role: "core", bind: "127.0.0.1", peerPort: 0 };
    const listener = { statusChanged: nothing, proposalWanted: nothing, log: nothing };
    process.chdir("${cluster.directory}");
    const node = await openCluster(options, { reset: nothing, forgetOrigin: nothing }, listener);
    await node.readBarrier();
    console.log(node.peerPort, process.eventNames().filter((name) => /^SIG/.test(String(name))));
    await node.close();`;
  const outcome = await run(process.execPath, ["--input-type=module", "-e", program]);
  expect(outcome).toMatchObject({ stdout: "0 []\n", stderr: "" });
  expect(readdirSync(cluster.directory)).toEqual([]);
});

test("a state machine that throws stops the node, and no write is left waiting", async () => {
  const node = await (await localCluster(0)).add({ dataDir: undefined }).start();
  node.machine.apply = () => {
    throw new Error("a broken invariant");
  };
  expect(await Promise.all([node.propose("a"), node.propose("b")])).toEqual(["unknown", "unknown"]);
  expect((await node.stopped()).message).toBe("a broken invariant");
  expect(await node.propose("c")).toBe("refused");
  await expect(node.cluster.readBarrier()).rejects.toThrow();
});

test("a node that has yet to join refuses writes, and closes at once", async () => {
  const node = await (await localCluster(2)).add().open();
  expect(node.cluster.status.loading).toBe(true);
  expect(await node.propose("a")).toBe("refused");
  await expect(node.cluster.snapshot()).rejects.toThrow("not part of a cluster");
  await node.stop();
  expect(node.failure).toBeUndefined();
});

test("a payload above gRPC's usual limit replicates, and reaches a joiner in a snapshot", async () => {
  const cluster = await localCluster(2, { snapshotLogBytes: 100_000 });
  const [first, second] = await cluster.form();
  const written = [...items(1, 5_000_000), ...items(10, 100_000)];
  // On a slow machine the large one may time out, but it is sent until it applies.
  await second.propose(written[0]);
  await waitFor("the large payload", () => second.machine.items.length > 0);
  await second.write(...written.slice(1));
  await first.read();
  await Promise.all([first.cluster.snapshot(), second.cluster.snapshot()]);
  const joiners = [cluster.add({ role: "replica" }), cluster.add({ diskless: true })];
  await Promise.all(joiners.map((node) => node.start()));
  for (const node of cluster.nodes) {
    expect((await node.read()).join() === written.join()).toBe(true);
  }
  await waitFor("both to count a snapshot", () =>
    joiners.every((node) => node.cluster.status.counters.snapshotsInstalled > 0),
  );
  expect(existsSync(joiners[1].options.dataDir)).toBe(false);
});

test("a keeper compacts by itself, and outlives its only core, which has no disk", async () => {
  const cluster = await localCluster(1, { snapshotLogBytes: 100_000 });
  const keeper = cluster.add({ role: "keeper" });
  await initDataDirectory(keeper.options.dataDir);
  await keeper.start();
  const core = await cluster.add({ diskless: true }).start();
  const written = items(60, 20_000);
  // The second snapshot builds on the first.
  for (const part of [written.slice(0, 15), written.slice(15)]) {
    const { snapshotIndex } = keeper.cluster.status;
    await core.write(...part);
    await waitFor("a snapshot", () => keeper.cluster.status.snapshotIndex > snapshotIndex);
  }
  await core.stop();
  await keeper.restart();
  expect(await (await core.start()).read()).toEqual(written);
});

test("a keeper whose compaction process fails says why, and goes on", async () => {
  const url =
    "data:text/javascript,export function createStateMachine() { throw Error('no room') }";
  const cluster = await localCluster(1, { snapshotLogBytes: 1000, machineModule: { url } });
  const keeper = cluster.add({ role: "keeper" });
  await initDataDirectory(keeper.options.dataDir);
  await keeper.start();
  const core = await cluster.add({ diskless: true }).start();
  await core.write(...items(5, 1000));
  await keeper.logged("no room");
  await core.write("more");
});
