import { expect, test } from "vitest";
import { idOf, numbered, simulate } from "./cluster.js";

/** "c" has missed twenty writes, which the leader "a" has compacted but for `keepEntries`. */
function withLaggard(keepEntries = 0) {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate("c");
  cluster.write(...numbered(20));
  a.takeSnapshot(keepEntries);
  return { cluster, a, c: cluster.node("c") };
}

test("a learner added after compaction starts from a snapshot", () => {
  const { cluster, a } = withLaggard();
  const d = cluster.addLearner("d");
  cluster.write("after");
  cluster.run(100);
  expect(d.applied).toEqual(a.applied);
  expect(d.raft.membership).toEqual(a.raft.membership);
});

test("entries kept from before the snapshot serve a follower, even after a restart", () => {
  const { cluster, a, c } = withLaggard(21);
  cluster.settle();
  a.restart();
  cluster.elect("a");
  cluster.heal();
  cluster.run(100);
  expect(c.applied).toEqual(numbered(20));
  expect(c.events).toEqual([]);
});

test("a follower with conflicting entries takes one snapshot, drops them and resumes", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate("a");
  a.propose(...numbered(50));
  const b = cluster.elect("b");
  cluster.write("x", "y");
  b.takeSnapshot();
  cluster.heal();
  cluster.run(500);
  cluster.write("z");
  expect(a.applied).toEqual(["x", "y", "z"]);
  expect(a.eventsOf("snapshot-needed")).toHaveLength(1);
  expect(a.stored).toHaveLength(1);
});

test("a follower that dies during a transfer is asked to fetch again", () => {
  const { cluster, a, c } = withLaggard();
  c.fetchesSnapshots = false;
  cluster.heal();
  cluster.run(100);
  expect(a.raft.followers()[1]).toMatchObject({ needsSnapshot: true, reachable: true });
  c.restart();
  c.fetchesSnapshots = true;
  cluster.run(150);
  expect(c.applied).toEqual(numbered(20));
});

test("a crash between storing a snapshot and replacing the log loses nothing", () => {
  const { cluster, a, c } = withLaggard();
  c.snapshot = a.snapshot;
  c.restart();
  cluster.heal();
  cluster.write("after");
  cluster.run(100);
  expect(c.applied).toEqual(a.applied);
  expect(c.stored).toHaveLength(1);
});

test("a snapshot that arrives after the entries it covers is not installed", () => {
  const { cluster, a } = withLaggard();
  cluster.write("after");
  const need = { type: "snapshot-needed", leaderId: a.id, minIndex: 1, epoch: 0 } as const;
  expect(cluster.node("b").raft.installSnapshot(a.snapshot!.meta, need)).toBe(false);
});

test("a snapshot holds the membership of its own index, not an uncommitted one", () => {
  const { cluster, a } = withLaggard();
  cluster.crash("b");
  a.raft.changeMembership({ type: "add", id: idOf("d"), metadata: new Uint8Array() });
  cluster.settle();
  a.takeSnapshot();
  expect(a.raft.membership.members).toHaveLength(4);
  expect(a.snapshot!.meta.membership.members).toHaveLength(3);
});

test("a node that lost its snapshot starts over, and does not vote until it has caught up", () => {
  const { cluster, a } = withLaggard();
  const b = cluster.node("b");
  b.takeSnapshot();
  cluster.write("after");
  b.snapshot = undefined;
  b.restart();
  expect(b.raft.recovering).toBe(true);
  cluster.run(200);
  expect(b.raft.recovering).toBe(false);
  expect(b.applied).toEqual(a.applied);
});
