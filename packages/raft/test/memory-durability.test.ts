import { expect, test } from "vitest";
import { idOf, numbered, simulate } from "./cluster.js";

function inMemory(voters: number, tuning = {}) {
  const cluster = simulate(voters, { durability: "memory", tuning });
  return { cluster, a: cluster.elect("a"), b: cluster.node("b") };
}

test("a write commits with no sync, but a membership change does not", () => {
  const { cluster, a } = inMemory(3);
  for (const node of cluster.nodes.values()) node.diskHung = true;
  cluster.write("x");
  expect(a.applied).toEqual(["x"]);
  a.raft.changeMembership({ type: "remove", id: idOf("c"), forever: true });
  cluster.run(100);
  expect(a.raft.committedMembership.members).toHaveLength(3);
});

test("followers stop acknowledging when too much is unsynced", () => {
  const { cluster, a, b } = inMemory(2, { maxBacklogBytes: 2000 });
  b.diskHung = true;
  for (const value of numbered(100)) cluster.write(value);
  expect(a.applied.length).toBeLessThan(20);
});

test("a voter that forgot a write does not help to elect a node that lacks it", () => {
  const { cluster, a, b } = inMemory(3);
  cluster.isolate("c");
  cluster.write("x");
  cluster.heal();
  cluster.isolate("a");
  b.restart();
  cluster.run(3000);
  expect(cluster.leaders).toEqual([]);
  cluster.heal();
  cluster.run(3000);
  for (const node of [a, b, cluster.node("c")]) expect(node.applied).toEqual(["x"]);
});

test("a voter that crashed votes again once it has caught up with the leader", () => {
  const { cluster, b } = inMemory(3);
  cluster.write("x");
  b.restart();
  expect(b.raft.recovering).toBe(true);
  cluster.run(100);
  cluster.crash("a");
  cluster.elect("b");
  expect(b.applied).toEqual(["x"]);
  expect(b.raft.epoch).toBe(0);
});

test("a leader that no quorum confirms ends nobody's recovery", () => {
  const { cluster, b } = inMemory(5);
  cluster.isolate("a", "b");
  b.restart();
  cluster.run(1000);
  expect(b.raft.recovering).toBe(true);
});

test("the leader forgets what a voter acknowledged before its crash", () => {
  const { cluster, a, b } = inMemory(5);
  cluster.isolate("a", "b");
  cluster.write("x");
  b.restart();
  cluster.drop = (message) => message.type === "append" && message.entries.length > 0;
  cluster.run(60);
  cluster.heal();
  cluster.isolate("a", "c");
  cluster.run(100);
  expect(cluster.node("c").raft.lastIndex).toBe(a.raft.lastIndex);
  expect(a.applied).toEqual([]);
});

test("a clean stop needs no recovery, but does not end one either", () => {
  const { cluster, b } = inMemory(3);
  const stopAndStart = () => {
    b.raft.prepareStop();
    b.sync();
    b.restart();
    b.sync();
  };
  cluster.write("x");
  stopAndStart();
  expect(b.raft.recovering).toBe(false);
  b.restart();
  stopAndStart();
  expect(b.raft.recovering).toBe(true);
});

test("after a power cut the voters wait for one another, then keep the best log", () => {
  const { cluster, a, b } = inMemory(3);
  cluster.write("flushed");
  cluster.node("c").sync(true);
  cluster.write("lost");
  cluster.crash("c");
  cluster.restart("a", "b");
  cluster.run(3000);
  expect(cluster.leaders).toEqual([]);
  cluster.restart("c");
  cluster.run(3000);
  cluster.write("new");
  for (const node of [a, b]) {
    expect(node.applied).toEqual(["flushed", "new"]);
    expect(node.raft.recovering).toBe(false);
  }
});

test.each([
  ["in its log", false],
  ["in a snapshot", true],
])("a learner that has lost writes %s discards its state", (_, compacted) => {
  const { cluster, a } = inMemory(3);
  const d = cluster.addLearner("d");
  cluster.write("flushed");
  a.sync(true);
  cluster.write(...numbered(5));
  if (compacted) d.takeSnapshot();
  cluster.restart("a", "b", "c");
  cluster.run(3000);
  cluster.write("new");
  expect(d.eventsOf("state-discarded")).toHaveLength(1);
  expect(d.applied).toEqual(["flushed", "new"]);
});

test("a learner that applied nothing that was lost keeps its state", () => {
  const { cluster, a } = inMemory(3);
  const d = cluster.addLearner("d");
  cluster.write("flushed");
  a.sync(true);
  cluster.restart("a", "b", "c");
  cluster.run(3000);
  expect(d.raft.epoch).toBeGreaterThan(0);
  expect(d.events).toEqual([]);
});

test("without a new epoch, a leader that contradicts a commit stops the node", () => {
  const { cluster, b } = inMemory(3);
  cluster.write("x");
  const append = cluster.delivered.findLast((message) => message.type === "append")!;
  const forged = { ...append, to: b.id, term: 9, prevIndex: b.raft.commitIndex, prevTerm: 9 };
  expect(() => b.raft.receive(forged)).toThrow("a leader holds every commit of its epoch");
});
