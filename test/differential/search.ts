import { Comparison } from "./comparison.js";
import { type Command, type Family, generatorsOf } from "./family.js";
import { FAMILIES } from "./generators/index.js";
import { showCommand } from "./replies.js";
import { generateSequence } from "./sequence.js";
import { shrink } from "./shrink.js";
import type { Target } from "./target.js";

const SEQUENCE_LENGTH = 200;

export interface Failure {
  readonly sequence: readonly Command[];
  readonly report: string;
}

/** Each family that Redis knows by itself, then all of them on the same keys. */
export const MIXES: readonly { name: string; families: readonly Family[] }[] = [
  ...FAMILIES.filter((family) => !family.unknownToRedis).map((family) => ({
    name: family.name,
    families: [family],
  })),
  { name: "mixed", families: FAMILIES },
];

/** Runs one sequence for each seed, the even ones in RESP2, and shrinks the first that differs. */
export async function findDifference(
  redis: Target,
  ours: Target,
  families: readonly Family[],
  seeds: { first: number; count: number },
): Promise<Failure | undefined> {
  const comparison = new Comparison(redis, ours, generatorsOf(FAMILIES));
  for (let seed = seeds.first; seed < seeds.first + seeds.count; seed++) {
    const protocol = seed % 2 === 0 ? 2 : 3;
    const differenceIn = (commands: readonly Command[]): Promise<string | undefined> =>
      comparison.differenceIn(commands, protocol);
    const whole = generateSequence(families, seed, { length: SEQUENCE_LENGTH, forRedis: true });
    const difference = await differenceIn(whole);
    if (difference === undefined) continue;

    const sequence = await shrink(whole, async (part) => (await differenceIn(part)) !== undefined);
    const lines = sequence.map((command) => `  ${showCommand(command).slice(0, 300)}`);
    const outcome = (await differenceIn(sequence)) ?? `${difference}\n(which did not recur)`;
    return { sequence, report: [`seed ${seed}, RESP${protocol}:`, ...lines, outcome].join("\n") };
  }
  return undefined;
}
