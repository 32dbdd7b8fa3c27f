import { Worker } from "node:worker_threads";

/** What these threads allocate dies young, and a larger nursery would only stay resident. */
const YOUNG_GENERATION_MB = 12;

export function startThread(module: URL): Worker {
  // A thread inherits the program's flags, and with this one it refuses to load a file.
  const evaluated = process.execArgv.some((flag) => flag.startsWith("--input-type"));
  return new Worker(module, {
    execArgv: evaluated ? [] : undefined,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
  });
}
