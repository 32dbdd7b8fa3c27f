import { createWriteStream, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { expect, test } from "vitest";
import {
  initDataDirectory,
  inspectDataDirectory,
  recoverDataDirectory,
  restoreBackup,
  verifyBackup,
} from "#cluster";
import { type LocalNode, localCluster, waitForVoters } from "./local-cluster.js";

async function backUp(node: LocalNode) {
  const file = `${node.options.dataDir}.backup`;
  await pipeline(node.cluster.backup(), createWriteStream(file));
  return file;
}

test("a backup from a keeper, or from a core with no disk, starts a new cluster", async () => {
  const old = await localCluster(1);
  const [keeper, core] = [old.add({ role: "keeper" }), old.add({ diskless: true })];
  await initDataDirectory(keeper.options.dataDir);
  await Promise.all([keeper.start(), core.start()]);
  await core.write("a", "b".repeat(1_500_000));
  const fresh = await localCluster(0);
  for (const node of old.nodes) {
    await node.read();
    const restored = fresh.add();
    const { clusterId } = await restoreBackup(await backUp(node), restored.options.dataDir);
    expect(clusterId).not.toBe(core.cluster.status.clusterId);
    await restored.start();
    await restored.write("c");
    await restored.restart();
    expect(restored.machine.items.map((item) => item.length)).toEqual([1, 1_500_000, 1]);
  }
});

test("a backup that is abandoned does not hold up the next", async () => {
  const node = await (await localCluster(0)).add({ dataDir: undefined }).start();
  await node.write(...Array.from({ length: 10 }, () => "x".repeat(1_000_000)));
  for await (const piece of node.cluster.backup()) if (piece.length > 0) break;
  let bytes = 0;
  for await (const piece of node.cluster.backup()) bytes += piece.length;
  expect(bytes).toBeGreaterThan(10_000_000);
});

test("a damaged backup, or a directory in use, is refused before anything changes", async () => {
  const cluster = await localCluster(0);
  const node = await cluster.add().start();
  await node.write("a");
  const file = await backUp(node);
  await node.write("b");
  await node.stop();
  await expect(restoreBackup(file, node.options.dataDir)).rejects.toThrow("already belongs");
  expect(await (await node.start()).read()).toEqual(["a", "b"]);

  const target = join(cluster.directory, "target");
  writeFileSync(file, readFileSync(file).subarray(0, -1));
  await expect(restoreBackup(file, target)).rejects.toThrow(`${file} is damaged`);
  await expect(recoverDataDirectory(target)).rejects.toThrow("not the data directory");
  expect(existsSync(target)).toBe(false);
  await expect(verifyBackup(target)).rejects.toThrow(`cannot read ${target}`);
});

test("a survivor becomes a new cluster, which the old members cannot rejoin by accident", async () => {
  const cluster = await localCluster(3);
  const [lost, survivor, stale] = await cluster.form();
  await survivor.write("a");
  await survivor.cluster.snapshot();
  await survivor.write("b");
  const { dataDir } = survivor.options;
  const { clusterId } = survivor.cluster.status;
  await expect(recoverDataDirectory(dataDir)).rejects.toThrow("is in use");
  await Promise.all(cluster.nodes.map((node) => node.stop()));

  const summary = await inspectDataDirectory(dataDir);
  expect(summary.clusterId).toBe(clusterId);
  expect(summary.members.map(({ name }) => name).sort()).toEqual(["node1", "node2", "node3"]);
  await recoverDataDirectory(dataDir);
  await survivor.start();
  await survivor.write("c");

  await stale.open();
  await stale.logged(`${survivor.address} is of another cluster`);
  await stale.stop();
  await lost.start({ dataDir: join(cluster.directory, "emptied") });
  await waitForVoters(survivor, 2);
  expect(await lost.read()).toEqual(["a", "b", "c"]);
  expect(survivor.cluster.status.members).toHaveLength(2);
});
