import type { BaseContext, CommandDefinition } from "./command.js";
import type { CommandTable } from "./command-table.js";

/** Declares `<parent> HELP`, which lists the parent's subcommands from their declarations. */
export function helpFor(
  parent: string,
): CommandDefinition<BaseContext & { readonly commands: CommandTable }> {
  return {
    name: `${parent}|help`,
    summary: "Lists the subcommands.",
    arity: 2,
    flags: ["loading", "stale"],
    run({ commands, reply }) {
      const lines = [`${parent.toUpperCase()} <subcommand> [<arg> ...]. Subcommands are:`];
      for (const [name, { spec }] of commands.get(parent)?.subcommands ?? []) {
        lines.push(`${name.toUpperCase()} ${spec.syntax ?? ""}`.trim(), `    ${spec.summary}`);
      }
      reply.array(lines.length);
      for (const line of lines) reply.simple(line);
    },
  };
}
