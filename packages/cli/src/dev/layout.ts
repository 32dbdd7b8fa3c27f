import { createServer } from "node:net";
import { ConfigError, CORE_PORT, OPTIONS } from "#server/config";

export interface Member {
  readonly name: string;
  readonly role: "core" | "replica";
  readonly port: number;
  readonly peerPort: number;
  readonly metricsPort: number;
}

/** As between the default ports: 6379, 7379 and 9379. */
const PEER_OFFSET = 1000;
const METRICS_OFFSET = 3000;
const NAMES = ["node1", "node2", "node3", "replica1"];
const LAST_FIRST_PORT = 65536 - METRICS_OFFSET - NAMES.length;

/** Places the members from the given port on, or else at the first free ports from the default. */
export async function layOut(portFlag: string | undefined): Promise<Member[]> {
  const asked = portFlag === undefined ? undefined : OPTIONS.port.type.parse(portFlag);
  if (asked && asked > LAST_FIRST_PORT)
    throw new ConfigError(`--port is at most ${LAST_FIRST_PORT}`);
  for (let first = asked || CORE_PORT; first <= LAST_FIRST_PORT; first += 10) {
    const members = membersFrom(first);
    const ports = members.flatMap(({ port, peerPort, metricsPort }) => [
      port,
      peerPort,
      metricsPort,
    ]);
    const free = await Promise.all(ports.map(isFree));
    if (free.every(Boolean)) return members;
    if (asked) throw new Error(`port ${ports[free.indexOf(false)]} is in use`);
  }
  throw new Error("no ports are free");
}

function membersFrom(first: number): Member[] {
  return NAMES.map((name, at) => ({
    name,
    role: name.startsWith("replica") ? "replica" : "core",
    port: first + at,
    peerPort: first + at + PEER_OFFSET,
    metricsPort: first + at + METRICS_OFFSET,
  }));
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}
