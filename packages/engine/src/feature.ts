import type { CommandDefinition, CommandGroup } from "./command.js";
import type { Context } from "./context.js";

/** Replicated state that lives beside the keyspace. It is part of every snapshot and digest. */
export interface StatePart<T> {
  readonly name: string;
  /** Raise it when `save` changes its format. A snapshot with a higher one is refused. */
  readonly version: number;
  create(): T;
  /** Equal states must give equal bytes. */
  save(state: T): Buffer;
  /** Throws if the bytes are not what `save` gives. */
  load(bytes: Buffer, version: number): T;
  /** Drops what belonged to the clients of a node whose registration has ended. */
  forgetOrigin?(state: T, originId: number): void;
}

export function statePart<T>(part: StatePart<T>): StatePart<T> {
  return part;
}

/** A family of commands, by the group that lists them, and the state that they keep. */
export interface Feature<C = Context> {
  readonly commands: Partial<Record<CommandGroup, readonly CommandDefinition<C>[]>>;
  readonly parts?: readonly StatePart<unknown>[];
}
