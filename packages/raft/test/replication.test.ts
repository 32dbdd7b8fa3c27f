import { expect, test } from "vitest";
import { idOf, numbered, simulate } from "./cluster.js";

test("an isolated leader cannot commit, and its entries are replaced", () => {
  const cluster = simulate(3);
  const old = cluster.elect("a");
  cluster.isolate("a");
  old.propose("lost");
  cluster.elect("b");
  cluster.write("kept");
  cluster.heal();
  cluster.run(100);
  expect(old.applied).toEqual(["kept"]);
  old.restart();
  cluster.run(100);
  expect(old.applied).toEqual(["kept"]);
});

test("the leader sends before its own sync, and counts itself only after it", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate("c");
  a.diskHung = true;
  cluster.write("x");
  expect(cluster.node("b").raft.lastIndex).toBe(a.raft.lastIndex);
  expect(a.applied).toEqual([]);
  a.diskHung = false;
  cluster.settle();
  expect(a.applied).toEqual(["x"]);
});

test("a follower acknowledges only what it has synced", () => {
  const cluster = simulate(2);
  const a = cluster.elect("a");
  cluster.node("b").diskHung = true;
  cluster.write("x");
  cluster.run(200);
  expect(a.applied).toEqual([]);
});

test("a sync of entries that were replaced meanwhile acknowledges nothing", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate("a");
  a.diskHung = true;
  a.propose("p", "q", "r");
  const b = cluster.elect("b");
  cluster.crash("c");
  cluster.heal();
  cluster.write("x");
  cluster.run(100);
  a.raft.writeSynced();
  cluster.run(100);
  expect(b.applied).toEqual([]);
});

test.each(["fsync", "memory"] as const)(
  "a cluster of one that is killed after a write still has it (%s)",
  (durability) => {
    const cluster = simulate(1, { durability });
    const a = cluster.elect("a");
    cluster.write("x");
    expect(a.applied).toEqual(["x"]);
    a.restart();
    cluster.run(10);
    expect(a.applied).toEqual(["x"]);
  },
);

test("an older term's entry does not commit just because a majority has it", () => {
  const cluster = simulate(3, { tuning: { maxAppendBytes: 1 } });
  const a = cluster.elect("a");
  cluster.isolate("a");
  const index = a.propose("old");
  cluster.crash("c");
  cluster.run(1000);
  cluster.heal();
  cluster.drop = (message) => message.type === "append" && message.entries[0]?.kind === "noop";
  cluster.elect("a");
  cluster.run(100);
  expect(a.raft.followers()[0].matchIndex).toBe(index);
  expect(a.applied).toEqual([]);
});

test("appends are pipelined, and a silent follower is sent a bounded number of bytes", () => {
  const cluster = simulate(3, { tuning: { maxAppendBytes: 200, maxInflightBytes: 1000 } });
  const a = cluster.elect("a");
  const c = cluster.node("c");
  cluster.drop = ({ from }) => from === c.id;
  cluster.write(...numbered(200));
  cluster.run(200);
  expect(a.applied).toHaveLength(200);
  expect(c.applied.length).toBeGreaterThan(10);
  expect(c.applied.length).toBeLessThan(25);
  cluster.heal();
  cluster.run(60);
  expect(c.applied).toEqual(a.applied);
});

test("a lagging follower is served from the disk, not from memory", () => {
  const cluster = simulate(3, { tuning: { cacheBytes: 500 } });
  const a = cluster.elect("a");
  cluster.crash("c");
  for (const value of numbered(100)) cluster.write(value);
  expect(a.entriesReadFromDisk).toBe(0);
  cluster.restart("c");
  cluster.run(60);
  expect(cluster.node("c").applied).toEqual(numbered(100));
  expect(a.entriesReadFromDisk).toBeGreaterThan(90);
});

test("a leader that cannot commit refuses proposals once its backlog is full", () => {
  const cluster = simulate(3, { tuning: { maxBacklogBytes: 1000 } });
  const a = cluster.elect("a");
  cluster.isolate("a");
  expect(a.propose(...numbered(50))).toBe(0);
  cluster.heal();
  cluster.run(60);
  expect(a.propose("x")).toBeGreaterThan(0);
});

test("a long conflicting suffix is skipped in one step", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate("a");
  a.propose(...numbered(100));
  cluster.elect("b");
  cluster.write(...numbered(80));
  cluster.heal();
  cluster.run(60);
  expect(a.applied).toEqual(numbered(80));
  expect(cluster.delivered.filter(({ type }) => type === "append-rejected")).toHaveLength(1);
});

test("an idle follower hears of a commit at once, a busy one by the next tick unless it waits", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.run(10);
  a.propose("x");
  cluster.settle();
  expect(cluster.node("c").applied).toEqual(["x"]);
  a.raft.propose(Buffer.from("y"), idOf("b"));
  cluster.settle();
  expect(cluster.node("b").applied).toEqual(["x", "y"]);
  expect(cluster.node("c").applied).toEqual(["x"]);
  cluster.run(10);
  expect(cluster.node("c").applied).toEqual(["x", "y"]);
});

test("an observer follows the log from outside the membership, and counts for nothing", () => {
  const cluster = simulate(2);
  const a = cluster.elect("a");
  const z = cluster.node("z");
  a.raft.setObservers([z.id]);
  cluster.run(10);
  cluster.write("x");
  cluster.crash("b");
  cluster.write("y");
  cluster.run(2000);
  expect(z.applied).toEqual(["x"]);
  expect(z.raft.role).toBe("learner");
});

test("messages that arrive again, late and backwards, change nothing", () => {
  const cluster = simulate(3);
  cluster.elect("a");
  for (const value of numbered(5)) cluster.write(value);
  cluster.node("b").takeSnapshot();
  for (const message of cluster.delivered.toReversed()) {
    cluster.nodes.get(message.to)!.raft.receive(message);
  }
  cluster.write("last");
  cluster.run(60);
  for (const node of cluster.nodes.values()) expect(node.applied).toEqual([...numbered(5), "last"]);
});

test("a busy leader sends to a quorum at once and to the others each tick, who stand in for it", () => {
  const cluster = simulate(3, { tuning: { busyBytesPerTick: 1 } });
  const a = cluster.elect("a");
  const [b, c] = [cluster.node("b"), cluster.node("c")];
  cluster.write("makes it busy");
  a.propose("x");
  cluster.settle();
  expect(a.applied.at(-1)).toBe("x");
  expect([b.raft.lastIndex, c.raft.lastIndex]).toEqual([a.raft.lastIndex, a.raft.lastIndex - 1]);
  b.diskHung = true;
  cluster.write("y");
  expect(a.applied.at(-1)).toBe("y");
  a.propose("z");
  cluster.settle();
  expect(a.applied.at(-1)).toBe("z");
});
