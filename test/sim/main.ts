import { Command, InvalidArgumentError } from "commander";
import { EnginePool } from "./engine-pool.js";
import { positiveInteger, shapeOptions } from "./flags.js";
import { Simulation } from "./simulation.js";
import { Tally } from "./tally.js";
import { shapes } from "./topologies.js";
import { Violation } from "./violation.js";

const PROGRESS_EVERY_SEEDS = 1000;

function seedRange(text: string): [number, number] {
  const [first, last = first, ...rest] = text.split("-").map(positiveInteger);
  if (last < first || rest.length > 0) throw new InvalidArgumentError("Give FIRST or FIRST-LAST.");
  return [first, last];
}

const program = new Command("npm run sim --")
  .description("Runs whole clusters, with faults, on a simulated clock, network and disk.")
  .option("--seeds <first-last>", "the seeds to run", seedRange, [1, 2000])
  .option("--max-failures <n>", "stop after this many", positiveInteger, 10)
  .option("--trace", "print every fault and every node's log");
for (const option of shapeOptions()) program.addOption(option);
const flags = program.parse().opts<{
  seeds: [number, number];
  maxFailures: number;
  trace?: true;
  topology?: string;
  durability?: string;
}>();

const cycle = shapes(flags);
const engines = new EnginePool();
const total = new Tally();
const [firstSeed, lastSeed] = flags.seeds;
for (
  let seed = firstSeed;
  seed <= lastSeed && total.get("seeds failed") < flags.maxFailures;
  seed++
) {
  const shape = cycle[seed % cycle.length];
  try {
    total.merge(new Simulation(seed, shape, engines, flags.trace && console.log).run());
    total.add("seeds passed");
  } catch (error) {
    total.add("seeds failed");
    process.exitCode = 1;
    const replay = `--seeds ${seed} --topology ${shape.topology} --durability ${shape.durability}`;
    console.log(`Seed ${seed} failed:`, error instanceof Violation ? error.message : error);
    console.log(`  npm run sim -- ${replay} --trace`);
  }
  if (seed % PROGRESS_EVERY_SEEDS === 0) console.log(`Done with seed ${seed}`);
}
console.log(total.toString());
