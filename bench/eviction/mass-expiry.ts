import { setTimeout as sleep } from "node:timers/promises";
import type { Argument, Client } from "../../test/support/index.js";

const PIPELINE = 5000;

export interface MassExpiry {
  /** From the first key's deadline until the last key is gone. */
  readonly freedAfterMs: number;
  readonly slowestReplyMs: number;
}

/** Lets so many keys fall due within one second, and asks for `DBSIZE` until none is left. */
export async function expireTogether(client: Client, keys: number): Promise<MassExpiry> {
  const value = "v".repeat(64);
  const startMs = Date.now();
  await forEachKey(client, keys, (i) => ["SET", `key:${i}`, value, "EX", 86_400]);
  // Setting the deadlines takes about as long as writing the keys did.
  const dueMs = Date.now() + 2 * (Date.now() - startMs);
  await forEachKey(client, keys, (i) => ["PEXPIREAT", `key:${i}`, dueMs + (i % 1000)]);
  if (Date.now() > dueMs) throw new Error("the keys fell due before all had their deadline");
  await sleep(dueMs - Date.now());

  let slowestReplyMs = 0;
  for (let left = true; left; await sleep(1)) {
    const askedMs = performance.now();
    left = (await client.call("DBSIZE")) !== 0;
    slowestReplyMs = Math.max(slowestReplyMs, performance.now() - askedMs);
  }
  return { freedAfterMs: Date.now() - dueMs, slowestReplyMs };
}

async function forEachKey(
  client: Client,
  keys: number,
  command: (key: number) => Argument[],
): Promise<void> {
  for (let first = 0; first < keys; first += PIPELINE) {
    const length = Math.min(PIPELINE, keys - first);
    await client.pipeline(Array.from({ length }, (_, i) => command(first + i)));
  }
}
