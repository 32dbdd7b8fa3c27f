import { expect, test } from "vitest";
import { startCluster, waitFor } from "../support/testing.js";
import { figure, keysOf, setAll } from "./load.js";

test("keys and hash fields that no one touches expire on every node, under a new leader", async () => {
  const cluster = await startCluster();
  const leader = await cluster.leader();
  const [first, second] = await Promise.all((await cluster.followers()).map((n) => n.client()));
  await first.call("SET", "lasting", "v");
  await first.call("HSET", "fields", "a", "1");
  await setAll(first, keysOf("k", 20_000), 16, "PX", 2000);
  await first.call("HPEXPIRE", "fields", 2000, "FIELDS", 1, "a");
  await leader.kill();
  await waitFor("the keys to be deleted", async () => (await second.call("DBSIZE")) === 1);
  await cluster.equalDigests();
  expect(await figure(first, "expired_keys")).toBe(20_000);
});
