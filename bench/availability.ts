import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, type TestCluster, type TestNode } from "../test/support/index.js";
import { median, printRow, type Suite, verdict } from "./report.js";
import { withQuorate } from "./rigs.js";

/** Sends one command after another during `disturb`, and gives the longest wait for a reply. */
export async function longestWaitMs(
  port: number,
  command: readonly string[],
  disturb: () => Promise<unknown>,
  restMs = 0,
): Promise<number> {
  const client = await Client.connect({ port });
  let longestMs = 0;
  let isOver = false;
  const asking = (async () => {
    for (let last = false; !last;) {
      last = isOver;
      const askedMs = performance.now();
      await client.call(...command);
      longestMs = Math.max(longestMs, performance.now() - askedMs);
      if (restMs > 0) await sleep(restMs);
    }
  })();
  await Promise.all([asking, disturb().finally(() => (isOver = true))]);
  client.close();
  return longestMs;
}

interface Fault {
  readonly label: string;
  readonly targetMs: number;
  strike(leader: TestNode): unknown;
  mend(leader: TestNode): unknown;
}

const FAULTS: readonly Fault[] = [
  { label: "kill -9", targetMs: 300, strike: (node) => node.kill(), mend: (node) => node.start() },
  { label: "Freeze", targetMs: 1000, strike: (node) => node.freeze(), mend: (node) => node.thaw() },
  { label: "SIGTERM", targetMs: 100, strike: (node) => node.stop(), mend: (node) => node.start() },
];

async function pauseMs(cluster: TestCluster, fault: Fault): Promise<number> {
  const leader = await cluster.leader();
  const [{ port }] = await cluster.followers();
  const pause = await longestWaitMs(port, ["INCR", "counter"], async () => {
    await sleep(300);
    await fault.strike(leader);
  });
  await fault.mend(leader);
  await cluster.equalDigests();
  return pause;
}

/** The longest that a client on a follower waits for a write while the leader goes. */
export const failover: Suite = ({ rounds }) =>
  withQuorate({}, async (cluster) => {
    console.log();
    printRow("Pause in writes when the leader goes", "median", "longest", "target");
    for (const fault of FAULTS) {
      const pauses: number[] = [];
      while (pauses.length < rounds) pauses.push(await pauseMs(cluster, fault));
      const cells = [median(pauses), Math.max(...pauses)].map((ms) => `${Math.round(ms)} ms`);
      printRow(fault.label, ...cells, verdict(median(pauses), -fault.targetMs));
    }
  });

/** User and system time, which Linux counts in hundredths of a second. */
function cpuSeconds({ pid }: TestNode): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

const IDLE_SECONDS = 10;

export const idle: Suite = () =>
  withQuorate({}, async ({ nodes }) => {
    // What the start left behind is collected in the first half minute.
    await sleep(3 * IDLE_SECONDS * 1000);
    const before = nodes.map(cpuSeconds);
    await sleep(IDLE_SECONDS * 1000);
    const percents = nodes.map(
      (node, at) => ((cpuSeconds(node) - before[at]) * 100) / IDLE_SECONDS,
    );
    const busiest = Math.max(...percents);
    console.log();
    printRow(
      "Idle cluster, busiest node, share of a core",
      `${busiest.toFixed(1)}%`,
      verdict(busiest, -3),
    );
  });

const CONNECTIONS = 10_000;

export const connections: Suite = () =>
  withQuorate({}, async (cluster) => {
    const [{ port }] = await cluster.followers();
    const clients: Client[] = [];
    while (clients.length < CONNECTIONS) {
      clients.push(
        ...(await Promise.all(Array.from({ length: 500 }, () => Client.connect({ port })))),
      );
    }
    const startedMs = performance.now();
    const counts = await Promise.all(clients.map((client) => client.call("INCR", "counter")));
    const tookMs = Math.round(performance.now() - startedMs);
    console.log();
    printRow(`${new Set(counts).size} open connections each write once`, `${tookMs} ms`);
    for (const client of clients) client.close();
  });
