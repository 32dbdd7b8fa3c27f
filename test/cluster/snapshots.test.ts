import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { needs, run, sharedCluster, type TestNode, waitFor } from "../support/testing.js";
import { Choke } from "./choke.js";
import { compactLogs, CounterLoad, fill, outcome } from "./load.js";

const snapshotPath = (node: TestNode): string => join(node.dataDir, "snapshot.qsn");

async function installed(node: TestNode): Promise<number> {
  return (await node.status()).counters.snapshotsInstalled;
}

describe("three cores", () => {
  const choke = new Choke();
  const cluster = sharedCluster({ advertise: (node) => choke.attach(node) });
  afterAll(() => choke.close());

  test("a replica added after the log was compacted catches up", async () => {
    await fill(cluster.nodes[0], "key", 5000);
    await compactLogs(cluster.nodes);
    const replica = await cluster.add("replica");
    await cluster.equalDigests();
    expect(await installed(replica)).toBe(1);
    expect(await outcome(replica.call("SET", "key", 1))).toBe("READONLY");
    await cluster.discard(replica);
  });

  test("a node with conflicting entries takes one snapshot, drops them and resumes", async () => {
    const old = await cluster.leader();
    const others = await cluster.followers();
    const client = await old.client();
    await Promise.all(others.map((node) => node.kill()));
    const doomed = outcome(client.call("SET", "doomed", 1));
    await waitFor("the leader to step down", async () => (await old.status()).leaderId === 0);
    await old.kill();
    await doomed;
    await Promise.all(others.map((node) => node.start()));
    await compactLogs(others);

    await old.start();
    await old.call("SET", "resumed", 1);
    await cluster.equalDigests();
    expect(await installed(old)).toBe(1);
    expect(await old.call("GET", "doomed")).toBe(null);
  });

  test("a node that dies during a transfer keeps its snapshot, and fetches again", async () => {
    const [victim] = await cluster.followers();
    await victim.call("SAVE");
    await victim.stop();
    const before = readFileSync(snapshotPath(victim));
    await cluster.live[0].call("SET", "large", randomBytes(1024 * 1024));
    await compactLogs(cluster.live);

    choke.limitBytes = 512 * 1024;
    victim.spawn();
    await waitFor("half a transfer", () => choke.choked);
    await victim.kill();
    expect(readFileSync(snapshotPath(victim)).equals(before)).toBe(true);
    choke.limitBytes = Infinity;
    await victim.start();
    await cluster.equalDigests();
    await victim.call("DEL", "large");
  });

  test("a node whose snapshot is damaged names it, and recovers from its peers", async () => {
    const [victim] = await cluster.followers();
    await victim.call("SAVE");
    await victim.stop();
    const bytes = readFileSync(snapshotPath(victim));
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(snapshotPath(victim), bytes);
    await victim.start();
    expect(victim.process.output).toContain(snapshotPath(victim));
    await cluster.equalDigests();
  });

  test.runIf(needs("prlimit"))("a leader that cannot write steps down, unharmed", async () => {
    const leader = await cluster.leader();
    const load = await CounterLoad.start(await cluster.followers());
    await run("prlimit", ["--pid", String(leader.pid), "--fsize=1:"]);
    await waitFor("another leader", async () => (await cluster.leader()) !== leader);
    await load.finish();
    await leader.kill();
    await leader.start();
    await cluster.equalDigests();
  });
});

describe("with a small log", () => {
  const cluster = sharedCluster({ options: { snapshotLogSize: "64kb", digestInterval: "200ms" } });

  test("nodes take snapshots and compare digests under load, unasked", async () => {
    const load = await CounterLoad.start(cluster.nodes);
    for (const node of cluster.nodes) {
      await waitFor("snapshots and digests", async () => {
        const { snapshotsTaken, digestChecks } = (await node.status()).counters;
        return snapshotsTaken >= 3 && digestChecks >= 3;
      });
    }
    await load.finish();
    for (const node of cluster.nodes) {
      expect((await node.status()).counters.digestMismatches).toBe(0);
    }
  });
});
