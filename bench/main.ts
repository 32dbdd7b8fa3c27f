import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { run } from "../test/support/index.js";
import { embedded, pubsub, scripts } from "./applications.js";
import { connections, failover, idle } from "./availability.js";
import { latency } from "./latency.js";
import { plot } from "./plot.js";
import type { Suite } from "./report.js";
import { collections, growth, memory, restart } from "./scale.js";
import { keeper, soak } from "./endurance.js";
import { eviction } from "./eviction/index.js";
import { commands, paths, strings, values } from "./throughput.js";

const SUITES: Readonly<Record<string, Suite>> = {
  ...{ strings, commands, values, paths, latency, scripts, pubsub, embedded },
  ...{ failover, idle, connections, memory, growth, collections, restart, eviction, keeper, soak },
};
const USUAL = ["strings", "failover", "memory"];

const USAGE = `usage: npm run bench -- [SUITE...|all] [--rounds 5] [--seconds 2] [--plot FILE.svg]
suites: ${Object.keys(SUITES).join(" ")}
with none: ${USUAL.join(" ")}`;

const { positionals, values: flags } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "2" },
    plot: { type: "string" },
  },
});
const asked = positionals.includes("all") ? Object.keys(SUITES) : positionals;
const names = asked.length === 0 ? USUAL : asked;
const effort = { rounds: Number(flags.rounds), seconds: Number(flags.seconds), comparisons: [] };

if (
  !names.every((name) => Object.hasOwn(SUITES, name)) ||
  !(effort.rounds >= 1 && effort.seconds > 0)
) {
  console.error(USAGE);
  process.exit(2);
}

const redis = /v=(\S+)/.exec((await run("redis-server", ["--version"])).stdout)?.[1];
console.log(
  `${cpus().length} cores of ${cpus()[0].model}; Node.js ${process.version}; Redis ${redis}`,
);
console.log(`Medians of ${effort.rounds} alternating rounds of ${effort.seconds} s`);
for (const name of names) await SUITES[name](effort);
if (flags.plot !== undefined) writeFileSync(flags.plot, plot(effort.comparisons));
