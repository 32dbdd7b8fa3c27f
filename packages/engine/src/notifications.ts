import { type Slice, sliceOf, viewOf } from "#resp";
import { CommandError } from "./errors.js";
import type { EngineHost } from "./host.js";

/** The letter of each class in `notify-keyspace-events`, in the order that Redis prints them. */
const LETTERS = {
  generic: "g",
  string: "$",
  list: "l",
  set: "s",
  hash: "h",
  zset: "z",
  expired: "x",
  evicted: "e",
  stream: "t",
  module: "d",
  new: "n",
  keymiss: "m",
} as const;

export type EventClass = keyof typeof LETTERS;

/** What `A` stands for. */
const ALL = "g$lshzxetd";
const PRINT_ORDER = `${ALL}nKEm`;

/** Checks a value of `notify-keyspace-events`, and returns it as `CONFIG GET` prints it. */
export function normalizeEventLetters(letters: string): string {
  const chosen = new Set(letters.replaceAll("A", ALL));
  if (![...chosen].every((letter) => PRINT_ORDER.includes(letter))) {
    throw new CommandError("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
  }
  return [...PRINT_ORDER]
    .filter((letter) => chosen.has(letter))
    .join("")
    .replace(ALL, "A");
}

/** Publishes an event on the channels that `letters` turns on. */
export function publishEvent(
  host: EngineHost,
  letters: string,
  { eventClass, event, key, dbIndex }: KeyEvent,
): void {
  const letter = LETTERS[eventClass];
  if (!letters.includes(letter) && !(letters.includes("A") && ALL.includes(letter))) return;
  if (letters.includes("K")) {
    const channel = Buffer.concat([Buffer.from(`__keyspace@${dbIndex}__:`), viewOf(key)]);
    host.publish(sliceOf(channel), sliceOf(event), false);
  }
  if (letters.includes("E")) host.publish(sliceOf(`__keyevent@${dbIndex}__:${event}`), key, false);
}

interface KeyEvent {
  readonly eventClass: EventClass;
  readonly event: string;
  readonly key: Slice;
  readonly dbIndex: number;
}
