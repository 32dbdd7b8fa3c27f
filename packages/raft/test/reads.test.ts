import { expect, test } from "vitest";
import { simulate } from "./cluster.js";

test.each(["a", "b", "d"])(
  "a read on leader, follower or learner covers all commits (%s)",
  (name) => {
    const cluster = simulate(3);
    const a = cluster.elect("a");
    cluster.addLearner("d");
    cluster.write("x");
    const readId = cluster.node(name).raft.requestRead();
    cluster.settle();
    expect(cluster.node(name).events).toEqual([
      { type: "read-confirmed", readId, index: a.raft.commitIndex },
    ]);
  },
);

test("many reads share one round of heartbeats", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.delivered.length = 0;
  for (let i = 0; i < 100; i++) a.raft.requestRead();
  cluster.settle();
  expect(a.events).toMatchObject([{ readId: 100 }]);
  expect(cluster.delivered).toHaveLength(4);
});

test("a lone voter confirms a read by itself", () => {
  const cluster = simulate(1);
  const a = cluster.elect("a");
  a.raft.requestRead();
  cluster.settle();
  expect(a.events).toMatchObject([{ readId: 1 }]);
});

test("a leader that was paused and deposed confirms no old index", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  a.running = false;
  const b = cluster.elect("b");
  cluster.write("x");
  a.running = true;
  a.raft.requestRead();
  cluster.settle();
  expect(a.events).toEqual([]);
  cluster.run(150);
  expect(a.events).toMatchObject([{ index: b.raft.commitIndex }]);
});

test("a new leader that does not know the commit index yet confirms no old one", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  const index = a.propose("x");
  cluster.drop = (message) => message.type === "append" && message.commitIndex >= index;
  cluster.settle();
  cluster.crash("a");
  cluster.drop = (message) => message.type === "append" && message.entries.length > 0;
  const b = cluster.elect("b");
  b.raft.requestRead();
  cluster.run(60);
  expect(b.raft.commitIndex).toBeLessThan(index);
  expect(b.eventsOf("read-confirmed")[0].index).toBeGreaterThanOrEqual(index);
});

test("the answer to a read from before a restart confirms nothing", () => {
  const cluster = simulate(3);
  cluster.elect("a");
  const b = cluster.node("b");
  b.raft.requestRead();
  cluster.settle();
  b.restart();
  cluster.run(60);
  b.raft.requestRead();
  b.raft.receive(cluster.delivered.find(({ type }) => type === "read-reply")!);
  expect(b.raft.takeEvents()).toEqual([]);
});
