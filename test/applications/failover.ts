import { beforeEach } from "vitest";
import { type ClusterSpec, sharedCluster, type TestCluster } from "../support/testing.js";

/** A cluster for a file whose tests each kill a node. It is whole again before the next test. */
export function selfMendingCluster(spec?: ClusterSpec): TestCluster {
  const cluster = sharedCluster(spec);
  beforeEach(async () => {
    await Promise.all(cluster.nodes.filter(({ running }) => !running).map((node) => node.start()));
    await (await cluster.leader()).call("FLUSHALL");
    await cluster.equalDigests();
  });
  return cluster;
}
