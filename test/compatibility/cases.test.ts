import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sharedCluster } from "../support/testing.js";
import { CASES_PATH, failuresOf, loadCases } from "./cases.js";

const present = existsSync(CASES_PATH);
if (!present) {
  console.warn(`Skipping the public command cases: no ${CASES_PATH}; set RESP_COMPATIBILITY_CASES`);
}

describe.runIf(present)("the public command cases", () => {
  const cluster = sharedCluster();

  test("every standalone case up to 7.0.0 passes through a follower", async () => {
    const [follower] = await cluster.followers();
    const cases = loadCases(CASES_PATH);
    expect(cases.length).toBeGreaterThan(300);
    expect(await failuresOf(follower, cases)).toEqual([]);
    await cluster.equalDigests();
  });
});
