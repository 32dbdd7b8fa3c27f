import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, run, temporaryDirectory } from "../support/testing.js";
import { type BugName, plant } from "./planted-bugs.js";

function simulate(root: string, flags: string) {
  return run(process.execPath, [join(root, "build/test/sim/main.js"), ...flags.split(" ")]);
}

test("a fixed set of seeds, over every topology and both durability modes, breaks no promise", async () => {
  const { code, stdout } = await simulate(ROOT, "--seeds 1-720");
  expect(code, stdout).toBe(0);
  expect(stdout).toMatch(/ 720 {2}seeds passed/);
  const reached = [
    "snapshots transferred",
    "epochs that lost",
    "stopped on removal",
    "faults: wipe",
  ];
  for (const situation of reached) expect(stdout).toContain(situation);
}, 600_000);

test.each([19753, 43621])(
  "a tick that falls right after a new epoch has discarded the log does no harm: seed %d",
  async (seed) => {
    const flags = `--seeds ${seed} --topology full --durability memory --trace`;
    const { code, stdout } = await simulate(ROOT, flags);
    expect(code, stdout).toBe(0);
    expect(stdout).toContain("it starts over");
  },
);

test("a seed plays out the same alone as after others", async () => {
  const [alone, amongOthers] = await Promise.all([
    simulate(ROOT, "--seeds 7 --trace"),
    simulate(ROOT, "--seeds 5-7 --trace"),
  ]);
  const traceOf = (output: string) => output.split("\n").filter((line) => /\d ms {2}/.test(line));
  const trace = traceOf(alone.stdout);
  expect(trace.length).toBeGreaterThan(50);
  expect(traceOf(amongOthers.stdout).slice(-trace.length)).toEqual(trace);
});

test.each<[BugName, string, RegExp]>([
  ["a follower acknowledges before its sync", "fsync", /durability/],
  ["a leader counts itself before its sync", "fsync", /durability/],
  ["a restart forgets the vote", "fsync", /one vote per term/],
  ["an old term's entry commits by counting", "fsync", /commit rule/],
  ["the duplicate check is skipped", "fsync", /exactly once|apply once/],
  ["a linearizable read needs no quorum", "fsync", /linearizable read/],
  ["a node votes right after an unclean restart", "memory", /leader completeness/],
])(
  "the planted bug is caught, and the printed command replays it: %s",
  async (bug, durability, verdict) => {
    const root = temporaryDirectory();
    plant(bug, root);
    const flags = `--seeds 1-2000 --max-failures 1 --topology three-cores --durability ${durability}`;
    const { code, stdout } = await simulate(root, flags);
    const failure = /^Seed \d+ failed: .*/m.exec(stdout)?.[0];
    expect([code, failure]).toEqual([1, expect.stringMatching(verdict)]);
    const replay = await simulate(root, /npm run sim -- (.*)/.exec(stdout)![1]);
    expect(replay.stdout).toContain(failure);
  },
  600_000,
);
