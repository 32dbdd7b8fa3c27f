// The harness for vitest: what a test starts ends with it, and a failure shows the nodes' logs.
import { afterAll, beforeAll, beforeEach, onTestFailed, onTestFinished } from "vitest";
import type { NodeOptions } from "#server/config";
import { type ClusterSpec, TestCluster } from "./cluster.js";
import type { LaunchOptions, TestNode } from "./node.js";
import { Program } from "./program.js";
import { RedisServer } from "./redis.js";
import { Scratch } from "./watchdog.js";

export * from "./index.js";

function showLogsOnFailure(cluster: TestCluster): void {
  onTestFailed(() => console.error(cluster.logs()));
}

/** A cluster for this test with no node yet, for those that start nodes their own way. */
export function emptyCluster(spec?: ClusterSpec): TestCluster {
  const cluster = new TestCluster(spec);
  showLogsOnFailure(cluster);
  onTestFinished(() => cluster.close());
  return cluster;
}

export function startCluster(spec?: ClusterSpec): Promise<TestCluster> {
  return emptyCluster(spec).start();
}

/** A cluster of one, with no secret. */
export function startNode(options?: NodeOptions, launch?: LaunchOptions): Promise<TestNode> {
  return emptyCluster({ ...launch, options }).startAlone();
}

export async function startRedis(
  args?: readonly string[],
  directory?: string,
): Promise<RedisServer> {
  const server = await RedisServer.start(args, directory);
  onTestFinished(() => server.close());
  return server;
}

export function startProgram(...args: ConstructorParameters<typeof Program>): Program {
  const program = new Program(...args);
  onTestFailed(() => console.error(program.output.slice(-4000)));
  onTestFinished(async () => void (await program.kill()));
  return program;
}

export function temporaryDirectory(): string {
  const scratch = new Scratch();
  onTestFinished(() => scratch.remove());
  return scratch.path;
}

/** A cluster for all tests of a file or a `describe`. One of `nodes: 1` has no secret. */
export function sharedCluster(spec: ClusterSpec = {}): TestCluster {
  const cluster = new TestCluster(spec);
  beforeAll(async () => void (await (spec.nodes === 1 ? cluster.startAlone() : cluster.start())));
  beforeEach(() => showLogsOnFailure(cluster));
  afterAll(() => cluster.close());
  return cluster;
}
