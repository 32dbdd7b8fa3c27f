import { describe, expect, test } from "vitest";
import { reservePorts, sharedCluster, startCluster, waitFor } from "../support/testing.js";
import { CounterLoad, operate, voterNames } from "./load.js";

test("under load a cluster grows from 1 to 5, and shrinks again through its leader", async () => {
  const cluster = await startCluster({ nodes: ["core"] });
  const founder = cluster.nodes[0];
  const early = await CounterLoad.start([founder]);
  const stayer = await cluster.add();
  await Promise.all([cluster.add(), cluster.add(), cluster.add()]);
  await early.finish();
  expect(await voterNames(founder)).toHaveLength(5);

  const load = await CounterLoad.start([stayer]);
  for (const node of cluster.nodes.filter((other) => other !== stayer)) {
    await operate(stayer, "member", "remove", node.name);
    await node.process.ended;
    expect(node.logs).toContain("removed");
    await load.progress();
  }
  await load.finish();
  expect(await voterNames(stayer)).toEqual([stayer.name]);
  await expect(operate(stayer, "member", "remove", stayer.name)).rejects.toThrow("quorum");
});

describe("three cores", () => {
  const cluster = sharedCluster();

  test("the founder, wiped, joins as a new member and founds nothing", async () => {
    const [founder, ...others] = cluster.nodes;
    const before = await founder.status();
    const load = await CounterLoad.start(others);
    await founder.wipe();
    await founder.start();
    await cluster.ready();
    await load.finish();
    const after = await founder.status();
    expect(after.clusterId).toBe(before.clusterId);
    expect(after.members.map(({ id }) => id)).not.toContain(before.memberId);
    expect(await voterNames(founder)).toEqual(["n1", "n2", "n3"]);
    await cluster.equalDigests();
  });

  test("a member moves to another address and keeps its identity", async () => {
    const [first, second, mover] = cluster.nodes;
    const { memberId } = await mover.status();
    const block = await reservePorts();
    const [peerPort] = block.ports;
    const load = await CounterLoad.start([first, second]);
    await mover.restart({ peerPort });
    await waitFor("the new address", async () => {
      const { members } = await first.status();
      return members.find(({ id }) => id === memberId)?.peerAddress === `127.0.0.1:${peerPort}`;
    });
    await load.finish();
    await cluster.equalDigests();
    await mover.restart({ peerPort: mover.peerPort });
    block.release();
  });

  test("a dead node is replaced, and says that it was removed if it returns", async () => {
    const leader = await cluster.leader();
    const [dead, alive] = await cluster.followers();
    const load = await CounterLoad.start([leader, alive]);
    await dead.kill();
    await waitFor("its absence to show", async () => {
      const { members } = await leader.status();
      return members.some(({ name, reachable }) => name === dead.name && !reachable);
    });
    await expect(operate(leader, "member", "remove", alive.name)).rejects.toThrow("quorum");
    await operate(alive, "member", "remove", dead.name);
    const heir = await cluster.add();
    expect(await voterNames(heir)).toEqual([leader.name, alive.name, heir.name].sort());

    dead.spawn();
    expect((await dead.process.ended).code).not.toBe(0);
    expect(dead.process.output).toContain("removed");
    await load.finish();
  });
});
