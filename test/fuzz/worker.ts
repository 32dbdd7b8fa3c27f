// Runs rounds in a thread of its own, which main.ts can stop however it is stuck.
import { parentPort, workerData } from "node:worker_threads";
import { type EngineOptions, loadLua } from "#engine";
import { traceOf } from "../differential/replay.js";
import { fuzzCommands } from "./commands.js";
import { fuzzParser } from "./parser.js";
import { fuzzSnapshot } from "./snapshot.js";

export type TargetName = "parser" | "snapshot" | "commands";

export interface Assignment {
  readonly target: TargetName;
  readonly firstSeed: number;
  readonly rounds: number;
  readonly durationMs: number;
}

/** Sent as each round starts, and again if it fails. */
export interface Progress {
  readonly seed: number;
  readonly failure?: string;
}

async function failureOf(
  target: TargetName,
  seed: number,
  options: EngineOptions,
): Promise<string | undefined> {
  try {
    if (target === "commands") return await fuzzCommands(seed, options);
    return target === "parser" ? fuzzParser(seed) : fuzzSnapshot(seed);
  } catch (error) {
    return traceOf(error);
  }
}

async function work({ target, firstSeed, rounds, durationMs }: Assignment): Promise<void> {
  const report = (progress: Progress): void => parentPort?.postMessage(progress);
  const options = { lua: await loadLua() };
  const endMs = performance.now() + durationMs;
  for (let seed = firstSeed; seed < firstSeed + rounds && performance.now() < endMs; seed++) {
    report({ seed });
    const failure = await failureOf(target, seed, options);
    if (failure !== undefined) return report({ seed, failure });
  }
}

await work(workerData as Assignment);
