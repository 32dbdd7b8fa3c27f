import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import type { Assignment, Progress, TargetName } from "./worker.js";

const TARGETS: readonly TargetName[] = ["parser", "snapshot", "commands"];
const USAGE = `npm run fuzz -- [--seed N] [--rounds N | --seconds N] [${TARGETS.join("|")} ...]
Each target runs for 60 seconds from a random seed unless told otherwise.`;

const MAX_HEAP_MB = 512;
const MAX_RESIDENT_MB = 1536;
const MAX_ROUND_MS = 60_000;
const WATCH_INTERVAL_MS = 100;

/** Resolves with the last round that started, and its failure if it failed or passed a cap. */
function supervise(assignment: Assignment): Promise<Progress> {
  const worker = new Worker(new URL("worker.js", import.meta.url), {
    workerData: assignment,
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
  });
  let last: Progress = { seed: assignment.firstSeed };
  let startedMs = performance.now();
  const stop = (failure: string): void => {
    last = { seed: last.seed, failure };
    void worker.terminate();
  };
  const watch = setInterval(() => {
    if (process.memoryUsage.rss() > MAX_RESIDENT_MB * 2 ** 20) stop(`over ${MAX_RESIDENT_MB} MB`);
    if (performance.now() - startedMs > MAX_ROUND_MS) stop(`a round took over ${MAX_ROUND_MS} ms`);
  }, WATCH_INTERVAL_MS);

  worker.on("error", (error) => stop(String(error)));
  worker.on("message", (progress: Progress) => {
    if (last.failure === undefined) last = progress;
    startedMs = performance.now();
  });
  return new Promise((resolve) => {
    worker.on("exit", () => {
      clearInterval(watch);
      resolve(last);
    });
  });
}

function assignmentsOfArguments(): Assignment[] {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { seed: { type: "string" }, rounds: { type: "string" }, seconds: { type: "string" } },
  });
  const firstSeed = Number(values.seed ?? randomInt(2 ** 30));
  const rounds = Number(values.rounds ?? Infinity);
  const durationMs = 1000 * Number(values.seconds ?? (values.rounds ? Infinity : 60));
  const targets = TARGETS.filter((name) => positionals.length === 0 || positionals.includes(name));
  const isValid = Number.isInteger(firstSeed) && rounds >= 1 && durationMs > 0;
  if (!isValid || targets.length < positionals.length) throw new Error("invalid arguments");
  return targets.map((target) => ({ target, firstSeed, rounds, durationMs }));
}

async function main(): Promise<number> {
  let assignments: Assignment[];
  try {
    assignments = assignmentsOfArguments();
  } catch {
    console.error(USAGE);
    return 2;
  }
  let failed = false;
  for (const assignment of assignments) {
    const { target, firstSeed } = assignment;
    const { seed, failure } = await supervise(assignment);
    failed ||= failure !== undefined;
    if (failure === undefined) console.log(`${target}: seeds ${firstSeed} to ${seed} passed`);
    else console.log(`${failure}\nFailed: npm run fuzz -- --seed ${seed} --rounds 1 ${target}`);
  }
  return failed ? 1 : 0;
}

process.exitCode = await main();
