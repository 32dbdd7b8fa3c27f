import { expect, test } from "vitest";
import { Stage } from "./stage.js";

test("a new cluster takes no write until all its founders vote", () => {
  const stage = new Stage();
  const founder = stage.create({ found: { voters: 3 } }).start();
  stage.create().start();
  expect(founder.write("early")).toBe("refused");
  expect(founder.status.loading).toBe(true);
  stage.add();
  expect(founder.write("late")).toBe("applied");
  expect(founder.items).toEqual(["late"]);
});

test.each([0, 1, 2, 3, 4, 5])("a write %i ms before the leader dies applies once", (delayMs) => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  const [origin, other] = stage.followers();
  const tickets = [origin.propose("a"), origin.propose("b")];
  stage.pass(delayMs);
  leader.kill();
  stage.pass(200);
  expect(tickets.map((ticket) => origin.outcomes.get(ticket))).toEqual(["applied", "applied"]);
  expect(other.items).toEqual(["a", "b"]);
});

test("a refused write never applies, and one of unknown outcome applies once", () => {
  const stage = Stage.form(3);
  const [origin] = stage.followers();
  stage.isolated.add(origin);
  const startMs = stage.nowMs;
  expect(origin.write("sent")).toBe("unknown");
  expect(stage.nowMs - startMs).toBeLessThan(5000);
  expect(origin.write("held back")).toBe("refused");
  stage.isolated.clear();
  stage.pass(1000);
  expect(origin.write("next")).toBe("applied");
  expect(origin.items).toEqual(["sent", "next"]);
});

test("a write from an origin that expired unawares goes through under a new one", () => {
  const stage = Stage.form(3);
  const [origin] = stage.followers();
  const { originId } = origin.status;
  stage.isolated.add(origin);
  stage.pass(11_000);
  stage.isolated.clear();
  expect(origin.write("a")).toBe("applied");
  stage.pass(100);
  expect(origin.status.originId).toBeGreaterThan(originId);
  expect(stage.leader().items).toEqual(["a"]);
});

test("a leader that closes hands over within a few round trips", () => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  const [origin] = stage.followers();
  const startMs = stage.nowMs;
  leader.driver.close(() => leader.kill());
  expect(origin.write("a")).toBe("applied");
  expect(stage.nowMs - startMs).toBeLessThan(30);
  stage.until(() => !leader.running);
});

test.each([false, true])("a deposed leader passes no read barrier (tick: %s)", (tick) => {
  const stage = Stage.form(3);
  const old = stage.leader();
  stage.isolated.add(old);
  expect(() => stage.finish((done) => old.driver.readBarrier(tick, done))).toThrow("no quorum");
  stage.leader().write("new");
  stage.isolated.clear();
  stage.finish((done) => old.driver.readBarrier(tick, done));
  expect(old.items).toEqual(["new"]);
});

test("staleness is small while connected, and grows on a node that is cut off", () => {
  const stage = Stage.form(3);
  stage.add({ role: "replica" });
  stage.pass(2000);
  for (const node of stage.nodes) expect(stage.nowMs - node.timing.freshAsOfMs).toBeLessThan(250);
  const cutMs = stage.nowMs;
  const stranded = [stage.leader(), stage.nodes[3]];
  for (const node of stage.followers().slice(0, 2)) stage.isolated.add(node);
  stage.pass(2000);
  for (const node of stranded) expect(node.timing.freshAsOfMs).toBeLessThanOrEqual(cutMs);
});

test("acknowledgements count the other members that hold the entry", () => {
  const stage = Stage.form(3);
  const [origin, absent] = stage.followers();
  stage.add({ role: "replica" });
  stage.isolated.add(absent);
  origin.write("a");
  stage.pass(200);
  const count = (wanted: number): number =>
    stage.finish<number>((done) =>
      origin.driver.acknowledgements(origin.status.appliedIndex, wanted, 500, done),
    );
  expect(count(3)).toBe(2);
  stage.isolated.clear();
  expect(count(3)).toBe(3);
});

test.each([3_600_000, -3_600_000])("a leader's clock off by %i ms moves nothing", (skewMs) => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  leader.clockSkewMs = skewMs;
  stage.pass(500);
  stage.followers()[0].kill();
  stage.pass(15_000);
  for (const { timing } of stage.live) {
    expect(Math.abs(stage.nowMs + timing.offsetMs - stage.wallMs)).toBeLessThan(10);
  }
});

test("a slow state machine holds entries back in the log, and loses none", () => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  const [origin] = stage.followers();
  leader.machineBacklogBytes = Infinity;
  expect(origin.write("a")).toBe("applied");
  stage.pass(2000);
  expect(leader.items).toEqual([]);
  expect(stage.leader()).toBe(leader);
  leader.machineBacklogBytes = 0;
  stage.until(() => leader.items.length === 1);
});

test("a follower that reads nothing costs the leader bounded memory", () => {
  const stage = Stage.form(3);
  const leader = stage.leader();
  const [slow] = stage.followers();
  stage.clogged.set(slow.id, 0);
  for (let count = 0; count < 40; count++) {
    leader.write("x".repeat(1024 * 1024));
    stage.pass(200);
  }
  expect(stage.clogged.get(slow.id)).toBeLessThan(26 * 1024 * 1024);
});
