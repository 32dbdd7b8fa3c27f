import { type Command as Declared, Engine, type EngineOptions } from "#engine";
import { Dice } from "../differential/dice.js";
import { type Command, generatorsOf } from "../differential/family.js";
import { FAMILIES } from "../differential/generators/index.js";
import { divergenceIn } from "../differential/replay.js";
import { showCommand } from "../differential/replies.js";
import { generateSequence, spoil } from "../differential/sequence.js";
import { shrink } from "../differential/shrink.js";
import { argumentsFor } from "./syntax.js";

const COMMANDS_PER_ROUND = 300;

/**
 * Mixes the differential test's commands, which build up data, with calls of every command in the
 * engine's table. Each must give exactly one reply, and a second engine the same one.
 */
export async function fuzzCommands(
  seed: number,
  options: EngineOptions,
): Promise<string | undefined> {
  const dice = new Dice(~seed);
  const declared = new Engine(options).commands.all().filter((command) => command.run);
  const generators = generatorsOf(FAMILIES);
  const whole = generateSequence(FAMILIES, seed, {
    length: COMMANDS_PER_ROUND,
    forRedis: false,
  }).flatMap((command) => [command, callOf(dice.pick(declared), dice)]);

  const failureOf = (commands: readonly Command[]): string | undefined =>
    divergenceIn(commands, seed, generators, options);
  if (failureOf(whole) === undefined) return undefined;
  const sequence = await shrink(whole, (part) => failureOf(part) !== undefined);
  const lines = sequence.map((command) => `  ${showCommand(command).slice(0, 300)}`);
  return [...lines, failureOf(sequence)].join("\n");
}

function callOf({ name, spec }: Declared, dice: Dice): Command {
  const args = argumentsFor(spec.syntax ?? "", dice);
  return [...name.split("|"), ...(dice.chance(0.4) ? spoil(args, dice) : args)];
}
