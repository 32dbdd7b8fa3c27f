import { describe, expect, test } from "vitest";
import { needs, sharedCluster, startRedis } from "../support/testing.js";
import { findDifference, MIXES } from "./search.js";
import { ServerTarget } from "./server-target.js";

describe.runIf(needs("redis-server"))("beside redis-server", () => {
  const cluster = sharedCluster();

  test.each(MIXES)("a follower answers $name commands alike", async ({ families }) => {
    const redis = await ServerTarget.connect(await startRedis());
    const follower = await ServerTarget.connect((await cluster.followers())[0]);
    const failure = await findDifference(redis, follower, families, { first: 1000, count: 8 });
    expect(failure?.report).toBeUndefined();
    await cluster.equalDigests();
  });
});
