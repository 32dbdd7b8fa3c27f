import { expect, test } from "vitest";
import { Stage } from "./stage.js";

test("a removed node says so, at once and after a restart", () => {
  const stage = Stage.form(3);
  const [asker, leaver] = stage.followers();
  stage.finish((done) => asker.driver.removeMember(leaver.id, done));
  expect(stage.until(() => leaver.failure).message).toContain("removed");
  expect(() => leaver.start()).toThrow("removed");
});

test("a node that was removed while down disturbs no one when it returns", () => {
  const stage = Stage.form(3);
  const [asker, leaver] = stage.followers();
  leaver.kill();
  stage.finish((done) => asker.driver.removeMember(leaver.id, done));
  const { term } = asker.status;
  leaver.start();
  expect(stage.until(() => leaver.failure).message).toContain("removed");
  expect(asker.status.term).toBe(term);
});

test("a leader can remove itself", () => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  stage.finish((done) => leader.driver.removeMember(leader.id, done));
  stage.until(() => leader.failure);
  expect(stage.leader().write("a")).toBe("applied");
  expect(stage.leader().voters).toHaveLength(2);
});

test("a removal that would cost the quorum is refused", () => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  const [dead, alive] = stage.followers();
  dead.kill();
  stage.pass(1000);
  expect(() => stage.finish((done) => leader.driver.removeMember(alive.id, done))).toThrow(
    "quorum",
  );
  expect(() => stage.finish((done) => alive.driver.removeMember(99, done))).toThrow("no member");
});

test("an isolated leader cannot remove the other two", () => {
  const stage = Stage.form(3);
  const old = stage.leader();
  const others = stage.followers();
  old.write("before");
  stage.isolated.add(old);
  const outcomes: boolean[] = [];
  for (const { id } of others) old.driver.removeMember(id, ({ ok }) => outcomes.push(ok));
  others[0].write("after");
  stage.until(() => outcomes.length === 2);
  stage.isolated.clear();
  stage.pass(1000);
  expect(outcomes).toEqual([false, false]);
  expect(old.voters).toHaveLength(3);
  expect(old.items).toEqual(["before", "after"]);
});

test("a wiped node takes the place of its former self", () => {
  const stage = Stage.form(3);
  const [wiped] = stage.followers();
  wiped.write("a");
  wiped.kill();
  const { name, peerAddress } = wiped.options;
  const reborn = stage.add({ name, peerAddress });
  stage.until(() => reborn.status.members.some(({ id, voter }) => id === reborn.id && voter));
  expect(reborn.voters.sort()).toEqual(["n1", "n2", "n3"]);
  expect(reborn.driver.isRemoved(wiped.id)).toBe(true);
  expect(reborn.items).toEqual(["a"]);
});

test("a node that takes a living member's name gets no vote", () => {
  const stage = Stage.form(3);
  stage.add({ name: "n2" });
  stage.pass(3000);
  expect(stage.leader().voters).toEqual(["n1", "n2", "n3"]);
  expect(stage.leader().logs.join()).toContain("two members are named n2");
});

test("every member can change its address at once", () => {
  const stage = Stage.form(3);
  for (const node of stage.nodes) node.kill();
  const seeds = stage.nodes.map(({ id }) => `moved${id}`);
  stage.nodes.forEach((node, at) => node.start({ peerAddress: seeds[at], seeds }));
  stage.ready();
  stage.pass(1000);
  expect(stage.nodes[0].status.members.map(({ peerAddress }) => peerAddress)).toEqual(seeds);
});

test("a learner that is gone stops holding the log, drops out, and may come back", () => {
  const stage = Stage.form(3, { tuning: { learnerExpiryMs: 15_000 } });
  const replica = stage.add({ role: "replica" });
  const leader = stage.leader();
  replica.kill();
  leader.write("a");
  stage.finish((done) => leader.driver.snapshot(done));
  stage.pass(1000);
  expect(leader.records).not.toEqual([]);
  stage.until(() => leader.records.every(({ index }) => index > leader.status.snapshotIndex));
  expect(leader.status.members).toHaveLength(4);
  stage.until(() => leader.status.members.length === 3);
  replica.start();
  stage.ready();
  expect(replica.items).toEqual(["a"]);
});

test("a diskless node drops out when it stops or its lease ends, and is forgotten", () => {
  const stage = Stage.form(3);
  const [polite, crashed] = [stage.add({ diskless: true }), stage.add({ diskless: true })];
  const [follower] = stage.followers();
  follower.driver.broadcast(Buffer.from("hello"));
  polite.driver.close(() => polite.kill());
  crashed.kill();
  stage.until(() => follower.status.members.length === 4, 200);
  stage.until(() => follower.status.members.length === 3);
  stage.pass(16_000);
  for (const node of [stage.leader(), follower]) {
    expect(node.disconnected.sort()).toEqual([polite.id, crashed.id]);
  }
});

test("leadership goes to the voter that is named, and never to a replica", () => {
  const stage = Stage.form(3);
  const [heir] = stage.followers();
  const replica = stage.add({ role: "replica" });
  const transfer = (id: number) =>
    stage.finish((done) => replica.driver.transferLeadership(id, done));
  transfer(heir.id);
  expect(stage.leader()).toBe(heir);
  expect(() => transfer(replica.id)).toThrow("not a voter");
  transfer(0);
  expect(stage.leader()).not.toBe(heir);
});

test("the cluster uses a newer payload format only once every member has it", () => {
  const stage = Stage.form(3);
  for (const node of stage.nodes) {
    expect(stage.nodes.map(({ status }) => status.payloadFormat)).toEqual([1, 1, 1]);
    node.kill();
    node.start({ payloadFormat: 2 });
    stage.ready();
  }
  expect(stage.nodes.map(({ status }) => status.payloadFormat)).toEqual([2, 2, 2]);
});

test("reports reach every member, and broadcasts every other keyspace", () => {
  const stage = Stage.form([{}, {}, { role: "keeper" }]);
  const [speaker] = stage.followers();
  speaker.driver.report({ keys: 7 });
  speaker.driver.broadcast(Buffer.from("hello"));
  stage.pass(400);
  for (const { status } of stage.nodes) {
    expect(status.members.find(({ id }) => id === speaker.id)?.facts).toEqual({ keys: 7 });
  }
  expect(stage.nodes.map(({ broadcasts }) => broadcasts)).toEqual([["hello"], [], []]);
});

test("a keeper leads only while no core votes, and then names one janitor", () => {
  const stage = Stage.form([{ role: "keeper" }, { role: "keeper" }, { role: "keeper" }]);
  const cores = [stage.add({ diskless: true }), stage.add({ diskless: true })];
  const janitors = () => stage.live.filter(({ status }) => status.janitor);
  expect(janitors()).toEqual([cores[0]]);
  cores[0].kill();
  stage.until(() => cores[1].status.janitor);
  const core = stage.add();
  stage.until(() => stage.leader() === core);
  stage.pass(100);
  expect(janitors()).toEqual([core]);
});
