import { expect, test } from "vitest";
import { Stage } from "./stage.js";

const tuning = { entryBytes: 100 };
const LARGE = Array.from({ length: 1000 }, (_, at) => at).join();

test("a large batch travels in small entries, lets others pass, and applies whole", () => {
  const stage = Stage.form(3, { tuning });
  const [origin, other] = stage.followers();
  const ticket = origin.propose(LARGE);
  stage.pass(5);
  expect(other.write("small")).toBe("applied");
  expect(stage.until(() => origin.outcomes.get(ticket))).toBe("applied");
  stage.pass(100);
  for (const { items } of stage.nodes) expect(items).toEqual(["small", LARGE]);
  expect(Math.max(...origin.records.map(({ data }) => data.length))).toBeLessThan(400);
});

test("a large batch applies once though the leader dies halfway", () => {
  const stage = Stage.form(3, { tuning });
  const leader = stage.leader();
  const [origin, other] = stage.followers();
  origin.propose(LARGE);
  stage.pass(20);
  leader.kill();
  expect(origin.write("next")).toBe("applied");
  stage.pass(100);
  expect(other.items).toEqual([LARGE, "next"]);
});

test("a snapshot between two parts of a batch holds the earlier ones", () => {
  const stage = Stage.form(3, { tuning });
  const [origin, other] = stage.followers();
  origin.propose(LARGE);
  stage.pass(20);
  stage.finish((done) => other.driver.snapshot(done));
  expect(other.snapshot!.items).toEqual([]);
  stage.pass(500);
  other.kill();
  other.start();
  stage.ready();
  expect(other.items).toEqual([LARGE]);
});

test("the parts of an origin that died halfway come to nothing", () => {
  const stage = Stage.form(3, { tuning });
  const [origin, other] = stage.followers();
  origin.propose(LARGE);
  stage.pass(20);
  origin.kill();
  stage.finish((done) => other.driver.snapshot(done));
  origin.start();
  stage.ready();
  expect(origin.write("next")).toBe("applied");
  stage.pass(100);
  for (const { items } of stage.nodes) expect(items).toEqual(["next"]);
});

test("a batch that loses its quorum halfway times out as soon as any other", () => {
  const stage = Stage.form(3, { tuning });
  const [origin] = stage.followers();
  const ticket = origin.propose(LARGE);
  stage.pass(20);
  stage.isolated.add(origin);
  expect(stage.until(() => origin.outcomes.get(ticket), 4200)).toBe("unknown");
});
