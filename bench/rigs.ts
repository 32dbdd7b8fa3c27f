import { readFileSync } from "node:fs";
import { type ClusterSpec, RedisServer, TestCluster, waitFor } from "../test/support/index.js";

export type Durability = "fsync" | "memory";

/** Runs `work` beside a fresh cluster, three cores unless the spec says otherwise. */
export async function withQuorate<T>(
  spec: ClusterSpec,
  work: (cluster: TestCluster) => Promise<T>,
): Promise<T> {
  const cluster = new TestCluster(spec);
  try {
    return await work(await cluster.start());
  } finally {
    await cluster.close();
  }
}

/** Runs `work` beside a redis-server with this many replicas, all started with `args`. */
export async function withRedis<T>(
  args: readonly string[],
  replicas: number,
  work: (master: RedisServer) => Promise<T>,
): Promise<T> {
  const servers = [await RedisServer.start([...args, "--repl-diskless-sync-delay", "0"])];
  const [master] = servers;
  try {
    while (servers.length <= replicas) {
      servers.push(
        await RedisServer.start([...args, "--replicaof", "127.0.0.1", `${master.port}`]),
      );
    }
    const client = await master.client();
    await waitFor(
      "Redis's replicas",
      async () => (await client.call("WAIT", replicas, 100)) === replicas,
    );
    return await work(master);
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
}

export interface Rivals {
  readonly cluster: TestCluster;
  /** The client ports of Quorate's leader and of Redis's master. */
  readonly quorate: number;
  readonly redis: number;
}

/** Three cores, and Redis with two replicas that persists as nearly alike as it can. */
export function withRivals(
  durability: Durability,
  work: (rivals: Rivals) => Promise<void>,
): Promise<void> {
  const fsync = durability === "fsync" ? "always" : "everysec";
  return withRedis(["--appendonly", "yes", "--appendfsync", fsync], 2, (redis) =>
    withQuorate({ options: { durability } }, async (cluster) => {
      await work({ cluster, quorate: (await cluster.leader()).port, redis: redis.port });
    }),
  );
}

/** Resident memory that no file backs. The log's mapped pages are the kernel's to drop. */
export function anonymousBytes(pid: number | undefined): number {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  return Number(/^RssAnon:\s*(\d+) kB/m.exec(status)?.[1]) * 1024;
}
