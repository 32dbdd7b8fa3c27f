import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { QUORATE, emptyCluster, needs, startCluster, waitFor } from "../support/testing.js";

const OWN_MOUNTS = ["--map-root-user", "--mount"];

/** The command of a node that runs after `script`, in a mount namespace of its own. */
function mounting(script: string) {
  return [
    "unshare",
    ...OWN_MOUNTS,
    "sh",
    "-c",
    `${script} && exec "$@"`,
    "sh",
    process.execPath,
    QUORATE,
  ];
}

describe.runIf(needs("unshare", [...OWN_MOUNTS, "true"]))("on a file system of its own", () => {
  test("a node whose disk fills serves reads, and takes writes once there is room", async () => {
    const cluster = emptyCluster();
    const dataDir = join(cluster.directory, "small");
    mkdirSync(dataDir);
    const command = mounting(`mount -t tmpfs -o size=8m tmpfs '${dataDir}'`);
    const node = await cluster.create({ dataDir, diskReserve: "4mb" }, { command });
    await node.start();
    await node.call("SET", "before", "1");

    const ballast = `/proc/${node.pid}/root${dataDir}/ballast`;
    expect(() => writeFileSync(ballast, Buffer.alloc(8 << 20))).toThrow("ENOSPC");
    const client = await node.client();
    client.call("SET", "during", "x".repeat(500_000)).catch(() => {});
    await waitFor("a complaint", () => node.logs.includes(`${dataDir} is full`));
    expect(String(await node.call("GET", "before"))).toBe("1");
    await expect(node.call("SAVE")).rejects.toThrow();

    rmSync(ballast);
    await waitFor("a write", () => node.call("SET", "after", "1"));
    await node.call("SAVE");
  });

  test("a diskless core runs with every mount read-only", async () => {
    const cluster = await startCluster({ nodes: ["keeper"] });
    const everyMount = `for at in $(cut -d' ' -f5 /proc/self/mountinfo); do mount -o remount,bind,ro "$at"; done`;
    const command = mounting(`${everyMount}; ! touch '${cluster.directory}/proof'`);
    const peers = [cluster.nodes[0].peerAddress];
    const core = await cluster.create(
      { diskless: true, peers, clusterSecret: cluster.secret },
      { command },
    );
    await core.start();
    await core.call("SET", "a", "1");
    await core.restart();
    expect(String(await core.call("GET", "a"))).toBe("1");
  });
});
