import { expect, test } from "vitest";
import type { ClusterStatus } from "#cluster";
import { failuresTolerated, LatencyHistogram, whyNotReady } from "../src/monitoring/index.js";

function statusOf(fields: object): ClusterStatus {
  return { memberId: 1, leaderId: 1, members: [], ...fields } as unknown as ClusterStatus;
}

test("a duration lands in the first bucket that holds it", () => {
  const histogram = new LatencyHistogram();
  for (const micros of [0, 1, 1.5, 2, 3, 4, 1e12]) histogram.record(micros);
  expect([...histogram.buckets.subarray(0, 4), histogram.buckets.at(-1)]).toEqual([2, 2, 2, 0, 1]);
});

test("a node with no leader is ready for reads only", () => {
  expect(whyNotReady(statusOf({ leaderId: 0 }), "all")).toBe("no leader");
  expect(whyNotReady(statusOf({ leaderId: 0 }), "reads")).toBeUndefined();
});

test.each([{ memberId: 0 }, { loading: true }, { diverged: true }])(
  "%j is ready for nothing",
  (fields) => {
    expect(whyNotReady(statusOf(fields), "reads")).toBeDefined();
  },
);

test("only reachable voters count towards the failures tolerated", () => {
  const keeper = { role: "keeper", voter: true, reachable: true };
  const diskless = { role: "core", voter: false, reachable: true };
  const tolerated = (...members: object[]) => failuresTolerated(statusOf({ members }));
  expect(tolerated(keeper, keeper, keeper, diskless)).toEqual({ voters: 1, cores: 0 });
  expect(tolerated(keeper, keeper, diskless, diskless)).toEqual({ voters: 0, cores: 1 });
  expect(tolerated(keeper, keeper, { ...keeper, reachable: false }).voters).toBe(0);
});
