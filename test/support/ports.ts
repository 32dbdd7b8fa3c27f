import { randomInt } from "node:crypto";
import { createServer, type Server } from "node:net";

/** Below every system's ephemeral range, so that no outgoing connection takes one of ours. */
const FIRST_PORT = 12_000;
const BLOCK_COUNT = 1_200;
const BLOCK_SIZE = 16;

export interface PortBlock {
  /** Fifteen consecutive ports that are free, and stay ours while a node is down. */
  readonly ports: readonly number[];
  release(): void;
}

/** Concurrent runs exclude each other by listening on a block's first port as its lock. */
export async function reservePorts(): Promise<PortBlock> {
  for (let attempt = 0; attempt < BLOCK_COUNT; attempt++) {
    const first = FIRST_PORT + BLOCK_SIZE * randomInt(BLOCK_COUNT);
    const lock = await listen(first);
    if (lock === undefined) continue;
    const ports = Array.from({ length: BLOCK_SIZE - 1 }, (_, offset) => first + 1 + offset);
    const free = await Promise.all(ports.map(isFree));
    if (free.every(Boolean)) return { ports, release: () => lock.close() };
    lock.close();
  }
  throw new Error("no block of ports is free");
}

async function isFree(port: number): Promise<boolean> {
  const server = await listen(port);
  if (server) await new Promise((resolve) => server.close(resolve));
  return server !== undefined;
}

function listen(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once("error", () => resolve(undefined));
    server.listen(port, "127.0.0.1", () => resolve(server));
  });
}
