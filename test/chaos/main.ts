import { randomInt } from "node:crypto";
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { positiveInteger, shapeOptions } from "../sim/flags.js";
import { Tally } from "../sim/tally.js";
import { shapes } from "../sim/topologies.js";
import { FAULTS } from "./faults.js";
import { Round } from "./round.js";

const program = new Command("npm run chaos --")
  .description("Injures real clusters under load and checks what their clients saw. Linux only.")
  .option("--seconds <n>", "time under faults, in all", positiveInteger, 300)
  .option(
    "--round-seconds <n>",
    "time under faults for each cluster, at least",
    positiveInteger,
    50,
  )
  .option("--pause-ms <n>", "a client's mean pause between pipelines", positiveInteger, 10)
  .option("--seed <n>", "decides the faults, though not their timing", positiveInteger);
for (const option of shapeOptions()) program.addOption(option);
const flags = program.parse().opts<{
  seconds: number;
  roundSeconds: number;
  pauseMs: number;
  seed?: number;
  topology?: string;
  durability?: string;
}>();

function log(line: string): void {
  console.log(`${performance.now().toFixed(0).padStart(8)} ms  ${line}`);
}

function reportFailure({ cluster }: Round, error: unknown): void {
  const directory = mkdtempSync(join(tmpdir(), "quorate-chaos-"));
  for (const node of cluster.nodes) writeFileSync(join(directory, `${node.name}.log`), node.logs);
  console.error(error);
  log(`FAILED. The nodes' logs are in ${directory}`);
  process.exitCode = 1;
}

const cycle = shapes(flags);
const firstSeed = flags.seed ?? randomInt(1, 2 ** 30);
const total = new Tally();
for (let at = 0; at * flags.roundSeconds < flags.seconds; at++) {
  const shape = cycle[at % cycle.length];
  const seed = firstSeed + at;
  const durationMs = 1000 * Math.min(flags.roundSeconds, flags.seconds - at * flags.roundSeconds);

  log(`--topology ${shape.topology} --durability ${shape.durability} --seed ${seed}`);
  const round = new Round({
    ...shape,
    seed,
    durationMs,
    faults: FAULTS,
    pauseMs: flags.pauseMs,
    log,
  });
  try {
    total.merge(await round.run());
    total.add("rounds passed");
    log("linearizable, with equal digests");
  } catch (error) {
    total.add("rounds failed");
    reportFailure(round, error);
  }
}
console.log(total.toString());
