import { expect, test } from "vitest";
import { idOf, simulate } from "./cluster.js";

test("three fresh nodes elect one leader, which commits a no-op", () => {
  const cluster = simulate(3);
  cluster.run(700);
  expect(cluster.leaders).toHaveLength(1);
  for (const { raft } of cluster.nodes.values()) {
    expect(raft.leaderId).toBe(cluster.leaders[0].id);
    expect(raft.committedInTerm).toBe(true);
  }
});

test("a lone voter leads at once, but not before its vote is synced", () => {
  const cluster = simulate(1);
  const a = cluster.node("a");
  a.diskHung = true;
  cluster.run(2000);
  expect(a.raft.role).toBe("candidate");
  a.diskHung = false;
  cluster.settle();
  expect(a.raft.role).toBe("leader");
});

test("a node that was cut off does not raise its term or disturb the leader", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  const { term } = a.raft;
  cluster.isolate("c");
  cluster.run(5000);
  cluster.heal();
  cluster.run(1000);
  expect(cluster.leaders).toEqual([a]);
  expect(cluster.node("c").raft.term).toBe(term);
});

test("a node that alone cannot hear the leader wins no votes", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.drop = ({ from, to }) => from === a.id && to === idOf("c");
  cluster.run(5000);
  expect(cluster.leaders).toEqual([a]);
});

test("a leader that hears nobody steps down, so that the others can elect", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.drop = ({ to }) => to === a.id;
  cluster.run(2000);
  expect(cluster.leaders).toHaveLength(1);
  expect(cluster.leaders).not.toContain(a);
});

test("a node that lacks a committed entry is not elected", () => {
  const cluster = simulate(3);
  cluster.elect("a");
  cluster.isolate("c");
  cluster.write("x");
  cluster.crash("a");
  cluster.heal();
  expect(cluster.campaign("c")).toBe(false);
  expect(cluster.campaign("b")).toBe(true);
});

test("a vote is sent only once it is synced, and is remembered after a restart", () => {
  const cluster = simulate(3);
  const c = cluster.node("c");
  const ask = (from: number) => {
    const log = { lastIndex: 9, lastTerm: 4 };
    c.raft.receive({ type: "vote-request", ballot: "normal", from, to: c.id, term: 5, ...log });
  };
  ask(1);
  expect(c.raft.takeMessages()).toEqual([]);
  c.sync();
  expect(c.raft.takeMessages()).toMatchObject([{ to: 1, granted: true }]);
  c.restart();
  ask(2);
  expect(c.raft.takeMessages()).toMatchObject([{ to: 2, granted: false }]);
});

test("a leader is elected when one side has the longer log and the other the higher term", () => {
  const cluster = simulate(3);
  cluster.elect("a");
  cluster.isolate("c");
  cluster.write("x", "y");
  cluster.crash("a");
  const c = cluster.node("c");
  c.hardState = { ...c.hardState!, term: 40 };
  cluster.restart("c");
  cluster.heal();
  cluster.run(3000);
  expect(cluster.leaders).toEqual([cluster.node("b")]);
  expect(c.applied).toEqual(["x", "y"]);
});

test("a follower with a higher term than a working leader rejoins", () => {
  const cluster = simulate(3);
  cluster.elect("a");
  const c = cluster.node("c");
  c.hardState = { ...c.hardState!, term: 40 };
  cluster.restart("c");
  cluster.run(2000);
  cluster.write("x");
  expect(c.applied).toEqual(["x"]);
});

test.each([
  ["the first in rank", []],
  ["the second in rank, if the first lags", ["b"]],
])("when the stream to the leader closes, %s leads within 50 ms", (_, lagging) => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate(...lagging);
  cluster.write("x");
  cluster.crash("a");
  cluster.heal();
  for (const name of ["b", "c"]) cluster.node(name).raft.peerDisconnected(a.id);
  cluster.run(50);
  expect(cluster.leaders).toEqual([cluster.node(lagging.length > 0 ? "c" : "b")]);
  expect(cluster.leaders[0].raft.term).toBe(a.raft.term + 1);
});

test("a stream that closes while the leader lives changes nothing", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.node("b").raft.peerDisconnected(a.id);
  cluster.run(1000);
  expect(cluster.leaders).toEqual([a]);
  expect(cluster.node("b").raft.leaderId).toBe(a.id);
});

test("a transfer of data that holds up heartbeats causes no election, and confirms no read", () => {
  const cluster = simulate(2);
  const a = cluster.elect("a");
  const b = cluster.node("b");
  cluster.isolate("a");
  a.raft.requestRead();
  for (let i = 0; i < 20; i++) {
    a.raft.peerAlive(b.id);
    b.raft.peerAlive(a.id);
    cluster.run(100);
  }
  expect([a.raft.role, b.raft.role]).toEqual(["leader", "follower"]);
  expect(a.events).toEqual([]);
});

test("a transfer brings its target up to date, and refuses proposals meanwhile", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.isolate("c");
  cluster.write("x");
  cluster.heal();
  expect(a.raft.transferLeadership(idOf("c"))).toBe(idOf("c"));
  expect(a.propose("y")).toBe(0);
  cluster.run(60);
  expect(cluster.leaders).toEqual([cluster.node("c")]);
  expect(cluster.node("c").applied).toEqual(["x"]);
});

test("a transfer to a node that has just died is given up", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.crash("c");
  a.raft.transferLeadership(idOf("c"));
  cluster.run(400);
  expect(a.propose("x")).toBeGreaterThan(0);
  expect(a.raft.transferLeadership(idOf("c"))).toBe(0);
});

test("a leader whose disk hangs hands over, and the others go on", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  a.diskHung = true;
  a.raft.setEligible(false);
  cluster.run(20);
  cluster.write("x");
  expect(cluster.leaders).not.toContain(a);
  expect(cluster.node("b").applied).toEqual(["x"]);
});
