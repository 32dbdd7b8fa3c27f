import type { Reply } from "#resp";
import type { Dice, Words } from "./dice.js";

/** A name in lower case and its arguments, with one byte in each character. */
export type Command = readonly string[];

/** How to make up one command, and how far its reply can be compared with Redis's. */
export interface Generator {
  /** Mostly valid arguments; the harness spoils some of them by itself. */
  readonly args: (dice: Dice) => Words;
  /** How often it is chosen; 1 unless given. */
  readonly weight?: number;
  /** Removes from both replies what may differ, such as order. It is not shown errors. */
  readonly normalize?: (reply: Reply, command: Command) => Reply;
  /** How far an integer reply may be from Redis's, as one that depends on the clock. */
  readonly tolerance?: number;
  /** Keeps a command, perhaps spoiled, from Redis if the outcome would be a race or take long. */
  readonly admits?: (command: Command) => boolean;
  /** The reply is a random pick, so only its shape is compared. */
  readonly random?: boolean;
  /** Sent first, to put Redis in a known state. */
  readonly preface?: Command;
  /** Sent next, to bring both sides together again after a random write. */
  readonly repair?: (command: Command) => Command;
  /** May block, so it is sent inside a transaction, where it answers at once. */
  readonly blocks?: boolean;
}

export interface Family {
  readonly name: string;
  /** Redis 7.0 lacks these commands, so they are compared only between our own engines. */
  readonly unknownToRedis?: boolean;
  /** Commands that each of its sequences starts with. */
  readonly setup?: (dice: Dice) => Words[];
  /** By command name, in lower case. */
  readonly generators: Readonly<Record<string, Generator | Generator["args"]>>;
}

export function generatorsOf(families: readonly Family[]): Map<string, Generator> {
  const entries = families.flatMap((family) => Object.entries(family.generators));
  return new Map(
    entries.map(([name, found]) => [name, typeof found === "function" ? { args: found } : found]),
  );
}
