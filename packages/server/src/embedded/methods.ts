import { type CommandGroup, Engine } from "#engine";
import type { DataCommands } from "./data-commands.js";
import type { Argument } from "./values.js";

const DATA_GROUPS: readonly CommandGroup[] = [
  ...(["generic", "string", "bitmap", "hyperloglog", "hash"] as const),
  ...(["list", "set", "sorted-set", "geo", "stream"] as const),
];
const ALSO = ["dbsize", "flushall", "flushdb", "publish"];

/** The name of each data command, from the command table. */
export const DATA_COMMAND_NAMES: readonly string[] = new Engine().commands
  .all()
  .filter(
    ({ group, name }) =>
      !name.includes("|") && (DATA_GROUPS.includes(group) || ALSO.includes(name)),
  )
  .map(({ name }) => name);

export type AsyncCommands<Text> = {
  [Name in keyof DataCommands<Text>]: (
    ...args: Parameters<DataCommands<Text>[Name]>
  ) => Promise<ReturnType<DataCommands<Text>[Name]>>;
};

/** The part of a class that every one of its data methods goes through. */
export abstract class Invoker {
  protected abstract invoke(name: string, args: readonly Argument[]): unknown;

  static {
    for (const name of DATA_COMMAND_NAMES) {
      Object.defineProperty(this.prototype, name, {
        configurable: true,
        writable: true,
        value(this: Invoker, ...args: Argument[]): unknown {
          // An optional argument that was passed as undefined was not passed.
          while (args.length > 0 && args[args.length - 1] === undefined) args.pop();
          return this.invoke(name, args);
        },
      });
    }
  }
}

/** `Invoker` with the types of the methods that it makes at run time. */
export type InvokerWith<Methods> = Invoker & Methods;
