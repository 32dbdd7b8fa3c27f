import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type TestNode, waitFor } from "../test/support/index.js";
import { fill, keyOf, redisBenchmark } from "./loads.js";
import { megabytes, perSecond, printRow, type Suite, verdict } from "./report.js";
import { anonymousBytes, withQuorate } from "./rigs.js";

const MINUTES = 10;
const SAMPLE_SECONDS = 5;

function diskBytes({ dataDir }: TestNode): number {
  const sizes = readdirSync(dataDir, { recursive: true, encoding: "utf8" }).map(
    (name) => statSync(join(dataDir, name), { throwIfNoEntry: false })?.size ?? 0,
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** Writes at full speed. A follower is frozen for the last two minutes, and must cost no memory. */
export const soak: Suite = () =>
  withQuorate({}, async (cluster) => {
    const leader = await cluster.leader();
    const [follower] = await cluster.followers();
    const load = redisBenchmark(leader.port, 16, "-t", "set");
    console.log();
    printRow("Full write load: peaks of each minute", "SET", "memory", "disk");
    for (let minute = 1; minute <= MINUTES + 2; minute++) {
      if (minute === MINUTES + 1) follower.freeze();
      const endMs = performance.now() + 60_000;
      let [rate, memory, disk] = [0, 0, 0];
      while (performance.now() < endMs) {
        rate = Math.max(rate, await load(SAMPLE_SECONDS));
        memory = Math.max(memory, ...cluster.nodes.map(({ pid }) => anonymousBytes(pid)));
        disk = Math.max(disk, ...cluster.nodes.map(diskBytes));
      }
      const label = `Minute ${minute}${follower.frozen ? ", with a follower frozen" : ""}`;
      printRow(label, perSecond(rate), megabytes(memory), megabytes(disk));
    }
    follower.thaw();
    await cluster.equalDigests();
  });

/** A keeper's own memory beside 2 GB of data, once it has compacted them. */
export const keeper: Suite = () =>
  withQuorate(
    { nodes: [{ role: "keeper", snapshotInterval: "30s" }, "diskless"] },
    async ({ nodes: [voter, core] }) => {
      const value = "x".repeat(10_000);
      await fill(core.port, [0, 200_000], (index) => ["SET", keyOf(index), value]);
      const { commitIndex } = await voter.status();
      await waitFor(
        "a compaction",
        async () => (await voter.status()).snapshotIndex >= commitIndex,
        300_000,
      );
      await sleep(SAMPLE_SECONDS * 1000);
      const bytes = anonymousBytes(voter.pid);
      const data = megabytes((await voter.status()).lastSnapshotBytes);
      console.log();
      printRow(`A keeper's memory beside ${data}`, megabytes(bytes), verdict(bytes / 1e6, -150));
    },
  );
