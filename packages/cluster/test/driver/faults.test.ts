import { expect, test } from "vitest";
import { describeStored, recoverCluster, restoredHeader } from "../../src/driver/index.js";
import { Stage } from "./stage.js";

test.each(["full", "hung"] as const)("a leader whose disk is %s steps down", (fault) => {
  const stage = Stage.form(3);
  const old = stage.leader();
  const [origin] = stage.followers();
  old.disk = fault;
  expect(origin.write("a")).toBe("applied");
  stage.until(() => stage.leader() !== old);
  expect(origin.write("b")).toBe("applied");
  old.disk = "well";
  stage.until(() => old.items.length === 2);
});

test("a damaged snapshot is replaced by a peer's", () => {
  const stage = Stage.form(3);
  const [node] = stage.followers();
  node.write("a");
  stage.finish((done) => node.driver.snapshot(done));
  node.kill();
  node.snapshot!.damaged = true;
  node.start();
  stage.ready();
  expect(node.items).toEqual(["a"]);
  expect(node.logs.join()).toContain("snapshot.qs is damaged");
});

test("a lone node with a damaged snapshot stops and names it", () => {
  const stage = Stage.form(1);
  const [node] = stage.nodes;
  node.write("a");
  stage.finish((done) => node.driver.snapshot(done));
  stage.pass(100);
  node.kill();
  node.snapshot!.damaged = true;
  node.start();
  expect(stage.until(() => node.failure).message).toContain("snapshot.qs");
});

test("a leader whose snapshot cannot be fetched takes another", () => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  leader.write("a");
  stage.finish((done) => leader.driver.snapshot(done));
  stage.pass(200);
  leader.snapshot!.damaged = true;
  expect(stage.add({ role: "replica" }).items).toEqual(["a"]);
});

test("snapshots are taken by log size, and by interval only after writes", () => {
  const stage = Stage.form(1, { tuning: { snapshotLogBytes: 2000, snapshotIntervalMs: 5000 } });
  const [node] = stage.nodes;
  const takenAfter = (ms: number): number => (stage.pass(ms), node.status.counters.snapshotsTaken);
  node.write("x".repeat(2000));
  expect(takenAfter(100)).toBe(1);
  expect(node.records).toEqual([]);
  node.write("small");
  expect(takenAfter(100)).toBe(1);
  expect(takenAfter(20_000)).toBe(2);
});

test("a node that a majority contradicts stops serving, and a restart mends it", () => {
  const stage = Stage.form(3, { tuning: { digestIntervalMs: 1000 } });
  const odd = stage.leader();
  odd.items.push("stray");
  odd.write("a");
  stage.finish((done) => odd.driver.snapshot(done));
  stage.until(() => odd.status.diverged);
  stage.until(() => stage.leader() !== odd);
  stage.pass(1000);
  expect(stage.nodes.filter(({ status }) => status.diverged)).toEqual([odd]);
  expect(stage.nodes.map(({ status }) => status.counters.digestMismatches)).toEqual([1, 1, 1]);
  odd.kill();
  odd.start();
  stage.ready();
  expect(odd.items).toEqual(["a"]);
});

test("two nodes that differ report it, and both go on serving", () => {
  const stage = Stage.form([{}, {}, { role: "keeper" }], { tuning: { digestIntervalMs: 1000 } });
  const [first, second] = stage.nodes;
  first.items.push("stray");
  first.write("a");
  stage.until(() => second.status.counters.digestMismatches === 1);
  expect(stage.nodes.some(({ status }) => status.diverged)).toBe(false);
});

test("after a power cut with memory durability, a node that applied too much starts over", () => {
  const tuning = { flushIntervalMs: 60_000 };
  const stage = Stage.form(3, { durability: "memory", tuning });
  const voters = [...stage.nodes];
  const survivor = stage.add({ diskless: true });
  expect(survivor.write("unflushed")).toBe("applied");
  for (const node of voters) node.kill();
  for (const node of voters) node.start();
  stage.until(() => survivor.items.length === 0);
  stage.ready();
  expect(survivor.write("next")).toBe("applied");
  stage.pass(200);
  for (const { items } of stage.nodes) expect(items).toEqual(["next"]);
});

test("a survivor becomes a cluster of one that shuts out the old members", () => {
  const stage = Stage.form(3);
  const [survivor, other] = stage.nodes;
  survivor.write("a");
  stage.finish((done) => survivor.driver.snapshot(done));
  survivor.write("b");
  for (const node of stage.nodes) node.kill();
  expect(describeStored(survivor.stores).members).toHaveLength(3);
  stage.finish((done) => recoverCluster({ ...survivor.stores, self: { memberId: 77 } }, done));
  survivor.start({ memberId: 77, found: undefined });
  stage.ready();
  expect(survivor.write("c")).toBe("applied");
  expect(survivor.items).toEqual(["a", "b", "c"]);
  expect(survivor.voters).toEqual(["n1"]);
  other.start();
  expect(stage.until(() => other.failure).message).toContain("removed");
});

test("a snapshot alone starts a new cluster", () => {
  const old = Stage.form(3);
  const source = old.leader();
  source.write("a");
  old.finish((done) => source.driver.snapshot(done));
  const stage = new Stage();
  const node = stage.create({ memberId: 77 });
  const { info, items } = source.snapshot!;
  node.snapshot = { info: { ...restoredHeader(info, { memberId: 77 }), bytes: 1 }, items };
  expect(node.start().write("b")).toBe("applied");
  expect(node.items).toEqual(["a", "b"]);
});

test("a keeper refuses a snapshot from a history that its log does not have", () => {
  const stage = Stage.form([{}, { role: "keeper" }]);
  const [core, keeper] = stage.nodes;
  core.write("a");
  stage.finish((done) => core.driver.snapshot(done));
  core.snapshot!.info = { ...core.snapshot!.info, term: 99 };
  stage.pass(100);
  stage.finish((done) => keeper.driver.snapshot(done));
  expect(keeper.logs.join()).toContain("unconfirmed");
  expect(keeper.snapshot!.info.term).toBe(core.status.term);
});

test("keepers that cannot compact share the newest snapshot that any of them has", () => {
  const stage = Stage.form(3, { role: "keeper" });
  const core = stage.add({ role: "core", diskless: true });
  core.write("a");
  stage.pass(100);
  const [first, second, third] = stage.nodes;
  stage.finish((done) => core.driver.snapshot(done));
  stage.finish((done) => third.driver.snapshot(done));
  core.write("b");
  core.kill();
  stage.pass(2000);
  for (const keeper of [first, second]) keeper.driver.snapshot(() => {});
  stage.until(() => first.snapshot && second.snapshot);
  expect([first.snapshot!.items, second.snapshot!.items]).toEqual([["a"], ["a"]]);
});

test("a keeper turns to another core when the first cannot make a snapshot", () => {
  const stage = Stage.form([{}, {}, { role: "keeper" }]);
  const [first, , keeper] = stage.nodes;
  first.snapshotsFail = true;
  first.write("a");
  stage.pass(100);
  stage.finish((done) => keeper.driver.snapshot(done));
  expect(keeper.snapshot!.items).toEqual(["a"]);
});

test("a keeper wants a snapshot once its log is half the size of the last one", () => {
  const stage = Stage.form([{}, { role: "keeper" }], { tuning: { snapshotLogBytes: 4000 } });
  const [core, keeper] = stage.nodes;
  const afterWriting = (bytes: number) => {
    core.write("x".repeat(bytes));
    stage.pass(1000);
    return keeper.snapshot!.items.length;
  };
  expect([100_000, 40_000, 20_000].map(afterWriting)).toEqual([1, 1, 3]);
});
