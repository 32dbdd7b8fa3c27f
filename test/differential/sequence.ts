import { Dice, type Words } from "./dice.js";
import { type Command, type Family, type Generator, generatorsOf } from "./family.js";

const SPOILED_SHARE = 0.15;

const TYPED_KEY_SETUP: readonly Command[] = [
  ["set", "string", "10"],
  ["rpush", "list", "3", "1", "m"],
  ["hset", "hash", "m", "1", "n", "x"],
  ["sadd", "set", "m", "1", "2"],
  ["zadd", "zset", "1", "m", "2", "1"],
  ["xadd", "stream", "1-1", "m", "1"],
];

export interface SequenceOptions {
  readonly length: number;
  /** Leaves out what cannot be compared with a server that runs on its own clock. */
  readonly forRedis: boolean;
}

/** The same seed always gives the same commands. */
export function generateSequence(
  families: readonly Family[],
  seed: number,
  { length, forRedis }: SequenceOptions,
): Command[] {
  const dice = new Dice(seed);
  const usable = families.filter((family) => !(forRedis && family.unknownToRedis));
  const choices = [...generatorsOf(usable)].flatMap((choice) =>
    Array<[string, Generator]>(choice[1].weight ?? 1).fill(choice),
  );
  const setup = usable.flatMap((family) => family.setup?.(dice).map(flatten) ?? []);
  const commands = [...TYPED_KEY_SETUP, ...setup];
  while (commands.length < length) {
    const [name, generator] = dice.pick(choices);
    const args = flatten(generator.args(dice));
    const command = [name, ...(dice.chance(SPOILED_SHARE) ? spoil(args, dice) : args)];
    if (!forRedis || (generator.admits?.(command) ?? true)) commands.push(command);
  }
  return commands;
}

export function flatten(words: Words): string[] {
  return typeof words === "object" ? words.flatMap(flatten) : [String(words)];
}

/** Makes one mistake or, to test the order of checks, several. */
export function spoil(args: readonly string[], dice: Dice): string[] {
  const at = dice.int(0, args.length);
  const spoiled = dice.pick([
    () => args.toSpliced(at, 1, dice.garbage()),
    () => args.toSpliced(at, 1, dice.garbage()),
    () => args.toSpliced(at, 1),
    () => args.slice(0, at),
    () => [...args, ...args.slice(at)],
    () => [...args, dice.garbage()],
  ])();
  return dice.chance(0.3) ? spoil(spoiled, dice) : spoiled;
}
