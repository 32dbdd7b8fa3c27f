import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { Client } from "../test/support/index.js";
import { CLIENTS, pipelines, randomKey, redisBenchmark, VALUE, type Words } from "./loads.js";
import { compare, percentile, printComparisonHeading, printRow, type Suite } from "./report.js";
import { withRivals } from "./rigs.js";

const REQUESTS_PER_SECOND = 2000;

const set = (): Words[] => [["SET", randomKey(), VALUE]];
const get = (): Words[] => [["GET", randomKey()]];
const setAndWait = (): Words[] => [...set(), ["WAIT", "1", "0"]];

/** Sends on schedule whether or not replies have come, so a stall shows in every request that it delays. */
async function atFixedRate(port: number, make: () => Words[], seconds: number): Promise<number[]> {
  const clients = await Promise.all(
    Array.from({ length: CLIENTS }, () => Client.connect({ port })),
  );
  const answers: Promise<number>[] = [];
  const startedMs = performance.now();
  while (answers.length < REQUESTS_PER_SECOND * seconds) {
    const nowMs = performance.now();
    while (answers.length < ((nowMs - startedMs) * REQUESTS_PER_SECOND) / 1000) {
      const answered = clients[answers.length % CLIENTS].pipeline(make());
      answers.push(answered.then(() => performance.now() - nowMs));
    }
    await nextTurn();
    await sleep(1);
  }
  const latenciesMs = await Promise.all(answers);
  for (const client of clients) client.close();
  return latenciesMs;
}

/** Redis acknowledges before any replica has a write. With `WAIT` it does what we always do. */
export const latency: Suite = (effort) =>
  withRivals("fsync", async ({ quorate, redis }) => {
    printComparisonHeading("Like for like");
    const loads = [pipelines(quorate, set), pipelines(redis, setAndWait)] as const;
    await compare("Our SET, and Redis's SET with WAIT 1 0", loads, effort);
    await redisBenchmark(quorate, 1, "-t", "get")(1);

    console.log();
    printRow(`Latency at ${REQUESTS_PER_SECOND} requests a second`, "p50", "p99", "p99.9");
    for (const [label, port, make] of [
      ["Quorate GET", quorate, get],
      ["Redis GET", redis, get],
      ["Quorate SET", quorate, set],
      ["Redis SET", redis, set],
      ["Redis SET with WAIT 1 0", redis, setAndWait],
    ] as const) {
      const latenciesMs = await atFixedRate(port, make, effort.rounds * effort.seconds);
      printRow(label, ...[50, 99, 99.9].map((p) => `${percentile(latenciesMs, p).toFixed(2)} ms`));
    }
  });
