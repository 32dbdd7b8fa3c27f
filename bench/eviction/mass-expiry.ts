import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../../test/support/index.js";
import { fill, fillStrings, keyOf } from "../loads.js";
import { printRow, type Suite, verdict } from "../report.js";
import { withRivals } from "../rigs.js";

const KEYS = 1_000_000;

export const massExpiry: Suite = () =>
  withRivals("fsync", async ({ quorate, redis }) => {
    const ours = await expireTogether(quorate);
    const theirs = await expireTogether(redis);
    console.log();
    printRow("1M keys fall due within a second", "Quorate", "Redis", "target");
    const row = (label: string, figure: keyof Expiry, target: number): void => {
      const cells = [ours, theirs].map((side) => side[figure].toFixed(0));
      printRow(label, ...cells, verdict(ours[figure], target));
    };
    row("all freed, ms after the first was due", "freedAfterMs", -5000);
    row("slowest reply meanwhile, ms", "slowestReplyMs", -50);
  });

interface Expiry {
  readonly freedAfterMs: number;
  readonly slowestReplyMs: number;
}

async function expireTogether(port: number): Promise<Expiry> {
  const startMs = Date.now();
  await fillStrings(port, [0, KEYS], "EX", "86400");
  // Setting the deadlines takes about as long as writing the keys did.
  const dueMs = Date.now() + 2 * (Date.now() - startMs);
  await fill(port, [0, KEYS], (i) => ["PEXPIREAT", keyOf(i), `${dueMs + (i % 1000)}`]);
  if (Date.now() > dueMs) throw new Error("the keys fell due before all had their deadline");
  await sleep(dueMs - Date.now());

  const client = await Client.connect({ port });
  let slowestReplyMs = 0;
  for (let left = true; left; await sleep(1)) {
    const askedMs = performance.now();
    left = (await client.call("DBSIZE")) !== 0;
    slowestReplyMs = Math.max(slowestReplyMs, performance.now() - askedMs);
  }
  client.close();
  return { freedAfterMs: Date.now() - dueMs, slowestReplyMs };
}
