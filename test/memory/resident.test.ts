import { readFileSync } from "node:fs";
import { test } from "vitest";
import { startNode, waitFor } from "../support/testing.js";
import { keysOf, MIB } from "./load.js";

function anonymousBytes(pid: number): number {
  const status = readFileSync(`/proc/${pid}/status`, "latin1");
  return 1024 * Number(/RssAnon:\s+(\d+)/.exec(status)?.[1]);
}

test.runIf(process.platform === "linux")(
  "the process shrinks when most values go, and again after FLUSHALL",
  async () => {
    const node = await startNode();
    const client = await node.client();
    const keys = keysOf("k", 20_000);
    // SETRANGE makes 400 MiB of values from a short log.
    await Promise.all(keys.map((key) => client.call("SETRANGE", key, 20_000, "x")));
    const shrunkBy = (bytes: number) => {
      const before = anonymousBytes(node.pid);
      return () => anonymousBytes(node.pid) < before - bytes;
    };

    const compacted = shrunkBy(200 * MIB);
    await client.call("DEL", ...keys.filter((_, i) => i % 4 !== 0));
    await waitFor("compaction", compacted);

    const flushed = shrunkBy(64 * MIB);
    await client.call("FLUSHALL");
    await waitFor("the memory to go back", flushed);
  },
);
