import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { QUORATE, quorate, startCluster, startProgram, waitFor } from "../support/testing.js";

test("an operator watches a cluster, moves its leader and removes a dead member", async () => {
  const cluster = await startCluster();
  const [target, doomed] = await cluster.followers();
  const ask = (...args: string[]) => quorate([...args, "-p", target.port]);

  const { code, stdout } = await ask("status");
  expect(code).toBe(0);
  expect(stdout).toContain("Tolerates 1 failure among its 3 voters.");
  expect(stdout).toMatch(
    new RegExp(`${target.name} +core +follower +127.0.0.1:${target.port} .* 23h left`),
  );

  expect((await ask("leader", "transfer", target.name)).stdout).toBe(
    `The leader is ${target.name}.\n`,
  );
  expect(JSON.parse((await ask("status", "--json")).stdout)).toMatchObject({
    leader: target.name,
    failuresTolerated: 1,
  });

  const watcher = startProgram(process.execPath, [
    QUORATE,
    "status",
    "--watch",
    `redis://127.0.0.1:${target.port}`,
  ]);
  await watcher.printed(/Tolerates 1/);
  await doomed.kill();
  await watcher.printed(new RegExp(`${doomed.name} +core +unreachable[^]*Tolerates 0`));

  expect(await ask("member", "remove", "nobody")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nobody"),
  });
  expect((await ask("member", "remove", doomed.name)).code).toBe(0);
  await waitFor(
    "the member to go",
    async () => !(await ask("member", "list")).stdout.includes(doomed.name),
  );
});

test("a backup from a follower starts a new cluster, and a damaged one changes nothing", async () => {
  const cluster = await startCluster();
  const [follower] = await cluster.followers();
  const client = await follower.client();
  await client.pipeline(Array.from({ length: 3000 }, (_, key) => ["SET", key, "x".repeat(1000)]));
  const digest = await cluster.equalDigests();
  const file = join(cluster.directory, "cache.backup");
  expect(await quorate(["backup", file, "-p", follower.port])).toMatchObject({ code: 0 });
  await Promise.all(cluster.nodes.map((node) => node.kill()));

  const backup = readFileSync(file);
  expect((await quorate(["backup", file, "-p", follower.port])).code).toBe(3);
  expect(readFileSync(file).equals(backup)).toBe(true);
  expect(readdirSync(cluster.directory).filter((name) => name.includes("backup"))).toHaveLength(1);

  const dataDir = join(cluster.directory, "restored");
  const damaged = join(cluster.directory, "damaged");
  backup[backup.length >> 1] ^= 1;
  writeFileSync(damaged, backup);
  expect(await quorate(["restore", damaged, "--data-dir", dataDir])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(damaged),
  });
  expect(existsSync(dataDir)).toBe(false);
  expect((await quorate(["restore", file, "--data-dir", follower.dataDir])).code).toBe(1);

  expect((await quorate(["restore", file, "--data-dir", dataDir])).code).toBe(0);
  const restored = await startCluster({ nodes: [{ dataDir }, "core", "core"] });
  expect(await restored.equalDigests()).toBe(digest);
});

test("recovery says what may be lost, asks first, and makes the survivor a cluster", async () => {
  const cluster = await startCluster();
  const [survivor] = await cluster.followers();
  await survivor.call("SET", "kept", "yes");
  const recover = (input: string) =>
    quorate(["recover", "--data-dir", survivor.dataDir], { input });
  expect((await recover("recover\n")).stderr).toContain(survivor.dataDir);

  await Promise.all(cluster.nodes.map((node) => node.kill()));
  expect(await recover("\n")).toMatchObject({ code: 1, stdout: expect.stringContaining("lost") });
  expect((await recover("recover\n")).code).toBe(0);

  await survivor.start();
  expect(await survivor.call("APPEND", "kept", "!")).toBe(4);
  expect((await survivor.status()).members).toHaveLength(1);
});
