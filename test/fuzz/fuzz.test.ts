import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, run } from "../support/testing.js";

const FUZZER = join(ROOT, "build/test/fuzz/main.js");

test.each([
  { target: "parser", rounds: 100 },
  { target: "snapshot", rounds: 20 },
  { target: "commands", rounds: 25 },
])("$rounds seeded rounds of fuzzing find nothing in the $target", async ({ target, rounds }) => {
  const outcome = await run(process.execPath, [
    FUZZER,
    "--seed",
    "0",
    "--rounds",
    `${rounds}`,
    target,
  ]);
  expect(outcome.stdout + outcome.stderr).toBe(`${target}: seeds 0 to ${rounds - 1} passed\n`);
  expect(outcome.code).toBe(0);
});
