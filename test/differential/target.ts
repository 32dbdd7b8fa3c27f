import type { Protocol, Reply } from "#resp";
import type { Command } from "./family.js";

/** Every class of event but misses, on the channels that name the event. */
export const EVENT_LETTERS = "AnE";

/** Something that answers commands as Redis should. */
export interface Target {
  /** Empties every database and selects the first. */
  reset(protocol: Protocol): Promise<void>;
  /** One reply for each command. One that `blocks` answers as it does in a transaction. */
  send(commands: readonly Command[], blocks?: (command: Command) => boolean): Promise<Reply[]>;
  /** The keyspace notifications since the last call or reset, each as channel and key. */
  takeEvents(): Promise<string[]>;
}
