import { join } from "node:path";
import { describe, expect, onTestFailed, test } from "vitest";
import { plant } from "../sim/planted-bugs.js";
import { temporaryDirectory } from "../support/testing.js";
import { FAULTS } from "./faults.js";
import { Round, type RoundPlan } from "./round.js";

function play(faultNames: string[], plan: Pick<RoundPlan, "topology" | "durability" | "command">) {
  const faults = faultNames.map((name) => FAULTS.find((fault) => fault.name === name)!);
  const diary: string[] = [];
  const log = (line: string) => void diary.push(line);
  const round = new Round({ ...plan, faults, log, seed: 1, durationMs: 0, pauseMs: 5 });
  onTestFailed(() => console.error([...diary, round.cluster.logs()].join("\n")));
  return round.run();
}

describe.runIf(process.platform === "linux")("on real processes", { timeout: 300_000 }, () => {
  test("three cores stay linearizable through each kind of fault", async () => {
    const faults = ["partition", "kill", "freeze", "wipe", "rolling restart"];
    const tally = await play(faults, { topology: "three-cores", durability: "fsync" });
    for (const fault of faults) expect(tally.get(`faults: ${fault}`)).toBe(1);
    expect(tally.get("writes answered")).toBeGreaterThan(100);
  });

  test("keepers and a diskless core, from memory, survive a kill and return from a power cut", async () => {
    const tally = await play(["kill"], { topology: "three-keepers", durability: "memory" });
    expect(tally.get("faults: power cut")).toBe(1);
  });

  test("the checker catches followers that serve linearizable reads unconfirmed", async () => {
    const root = temporaryDirectory();
    plant("a follower confirms its own reads", root);
    const command = [process.execPath, join(root, "dist/cli/main.js")];
    const faults = ["partition", "partition"];
    await expect(
      play(faults, { topology: "three-cores", durability: "fsync", command }),
    ).rejects.toThrow("is not linearizable");
  });
});
