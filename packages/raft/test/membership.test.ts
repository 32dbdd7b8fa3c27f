import { decodeMembership, encodeMembership } from "#raft";
import { expect, test } from "vitest";
import { idOf, simulate } from "./cluster.js";

const metadata = Buffer.from("somewhere");
const add = (name: string) => ({ type: "add", id: idOf(name), metadata }) as const;
const promote = (name: string) => ({ type: "promote", id: idOf(name) }) as const;
const remove = (name: string, forever = true) =>
  ({ type: "remove", id: idOf(name), forever }) as const;

test("a cluster of one grows to three and then survives its founder", () => {
  const cluster = simulate(1);
  const a = cluster.elect("a");
  cluster.write("x");
  for (const name of ["b", "c"]) {
    expect(cluster.addLearner(name).raft.role).toBe("learner");
    a.raft.changeMembership(promote(name));
    cluster.settle();
  }
  cluster.crash("a");
  cluster.elect("c");
  cluster.write("y");
  expect(cluster.node("b").applied).toEqual(["x", "y"]);
});

test("a learner neither makes a quorum nor campaigns", () => {
  const cluster = simulate(2);
  const a = cluster.elect("a");
  cluster.addLearner("c");
  cluster.crash("b");
  cluster.write("x");
  cluster.run(3000);
  expect(a.applied).toEqual([]);
  expect(cluster.leaders).toEqual([]);
});

test("changes go one at a time, and none before the term's first commit", () => {
  const cluster = simulate(3);
  cluster.drop = ({ type }) => type === "append";
  const a = cluster.elect("a");
  expect(a.raft.changeMembership(add("d"))).toBe("busy");
  cluster.heal();
  cluster.run(60);
  expect(a.raft.changeMembership(add("d"))).toBe(a.raft.lastIndex);
  expect(a.raft.changeMembership(add("e"))).toBe("busy");
  expect(cluster.node("b").raft.changeMembership(add("e"))).toBe("not-leader");
});

test("an isolated leader that is told to remove the other two commits nothing", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.write("x");
  cluster.isolate("a");
  a.raft.changeMembership(remove("b"));
  cluster.settle();
  expect(a.raft.changeMembership(remove("c"))).toBe("busy");
  cluster.elect("b");
  cluster.write("y");
  cluster.heal();
  cluster.run(100);
  expect(a.applied).toEqual(["x", "y"]);
  expect(a.raft.membership.members).toHaveLength(3);
});

test("a change that would cost the quorum is refused", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  cluster.addLearner("d");
  cluster.crash("c", "d");
  cluster.run(400);
  expect(a.raft.changeMembership(remove("b"))).toBe("no-quorum");
  expect(a.raft.changeMembership(promote("d"))).toBe("no-quorum");
  expect(a.raft.changeMembership(remove("c"))).toBe(a.raft.lastIndex);
  expect(simulate(1).elect("a").raft.changeMembership(remove("a"))).toBe("no-quorum");
});

test("a leader that removes itself commits that and hands over", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  a.raft.changeMembership(remove("a"));
  cluster.run(20);
  expect(cluster.leaders).toHaveLength(1);
  expect(cluster.leaders[0].raft.committedMembership.removed).toEqual([a.id]);
});

test("a voter whose own removal is in its log alone still finishes it", () => {
  const cluster = simulate(2);
  const a = cluster.elect("a");
  cluster.isolate("a");
  a.raft.changeMembership(remove("a"));
  cluster.run(1000);
  cluster.heal();
  cluster.run(2000);
  expect(cluster.leaders).toEqual([cluster.node("b")]);
});

test("so does one that was promoted earlier, and has restarted since", () => {
  const cluster = simulate(1);
  const a = cluster.elect("a");
  const b = cluster.addLearner("b");
  a.raft.changeMembership(promote("b"));
  cluster.settle();
  a.raft.transferLeadership(b.id);
  cluster.settle();
  cluster.isolate("b");
  b.raft.changeMembership(remove("b"));
  cluster.settle();
  b.restart();
  cluster.heal();
  cluster.run(3000);
  expect(cluster.leaders).toEqual([a]);
  expect(a.raft.committedMembership.removed).toEqual([b.id]);
});

test("a removed node that restarts with its old disk disturbs no one", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  const { term } = a.raft;
  cluster.crash("c");
  a.raft.changeMembership(remove("c"));
  cluster.restart("c");
  cluster.run(5000);
  expect([a.raft.role, a.raft.term]).toEqual(["leader", term]);
});

test("an id that was removed for ever is never used again", () => {
  const cluster = simulate(3);
  const a = cluster.elect("a");
  for (const change of [remove("c"), add("d"), remove("d", false)]) {
    a.raft.changeMembership(change);
    cluster.settle();
  }
  expect(a.raft.changeMembership(add("b"))).toBe("id-taken");
  expect(a.raft.changeMembership(add("c"))).toBe("id-taken");
  expect(a.raft.changeMembership(promote("c"))).toBe("unknown-member");
  expect(a.raft.changeMembership(add("d"))).toBe(a.raft.lastIndex);
});

test("a member's metadata is replicated and survives a restart", () => {
  const cluster = simulate(2);
  cluster.elect("a").raft.changeMembership({ type: "update", id: idOf("b"), metadata });
  cluster.settle();
  cluster.restart("b");
  expect(cluster.node("b").raft.membership.members[1]).toEqual({ id: 2, voter: true, metadata });
});

test("a membership record that is cut short or of a newer format is refused", () => {
  const membership = { members: [{ id: 7, voter: false, metadata }], removed: [3] };
  const bytes = encodeMembership(membership);
  expect(decodeMembership(bytes)).toEqual(membership);
  expect(() => decodeMembership(bytes.subarray(0, -1))).toThrow("cut short");
  expect(() => decodeMembership(bytes.with(0, 2))).toThrow("format 2");
});
