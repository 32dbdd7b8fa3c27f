import { ReplyWriter } from "#resp";
import type { DataCommands } from "./data-commands.js";
import { Invoker } from "./methods.js";
import { type Argument, type Value, writeCommand } from "./values.js";

/** Queues commands, and knows the types of their results. */
export type Multi<Text, Results extends unknown[] = []> = {
  [Name in keyof DataCommands<Text>]: (
    ...args: Parameters<DataCommands<Text>[Name]>
  ) => Multi<Text, [...Results, ReturnType<DataCommands<Text>[Name]>]>;
} & {
  call(name: string, ...args: Argument[]): Multi<Text, [...Results, Value<Text>]>;
  /**
   * Runs the commands as one step. Gives `null` if a watched key has changed. As in Redis, a
   * command that fails leaves the others applied; its result is then a `QuorateError`.
   */
  exec(): Promise<Results | null>;
};

export class MultiBuilder extends Invoker {
  private readonly requests = new ReplyWriter(1024);
  private commands = 0;

  constructor(private readonly send: (requests: Buffer, commands: number) => Promise<unknown>) {
    super();
  }

  call(name: string, ...args: Argument[]): this {
    return this.invoke(name, args);
  }

  exec(): Promise<unknown> {
    const writer = new ReplyWriter(1024);
    writeCommand(writer, "MULTI", []);
    writer.raw(this.requests.since(0));
    writeCommand(writer, "EXEC", []);
    return this.send(writer.take(), this.commands + 2);
  }

  protected invoke(name: string, args: readonly Argument[]): this {
    writeCommand(this.requests, name, args);
    this.commands++;
    return this;
  }
}
