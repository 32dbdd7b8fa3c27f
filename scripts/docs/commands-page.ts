import type { Command } from "#engine";
import { builtInCommands } from "#server";
import { code, GENERATED, table } from "./markdown.js";

const INTRODUCTION = `# Commands

Commands behave as in Redis 7.0, but for the [differences](differences.md). \`COMMAND DOCS\`, and
\`help\` in \`quorate cli\`, give the same facts from a running node.

| Kind | Where it runs |
| --- | --- |
| write | Goes through the log and runs on every node. A replica refuses it |
| logged | Is no plain write, but goes through the log so that all nodes see it in one order |
| read | Reads the data of the node that was asked |
| node | Is answered by the node that was asked |`;

export async function commandsPage(): Promise<string> {
  const commands = (await builtInCommands())
    .filter(({ subcommands, arity }) => subcommands.size === 0 || arity === -1)
    .sort((one, other) => (one.name < other.name ? -1 : 1));
  const groups = [...new Set(commands.map(({ group }) => group))].sort();
  const contents = groups.map((group) => `[${titleOf(group)}](#${group})`).join(" · ");
  const sections = groups.map((name) => {
    const rows = commands.filter(({ group }) => group === name).map(rowOf);
    return `## ${titleOf(name)}\n\n${table(["Command", "Kind", "Summary"], rows)}`;
  });
  return [GENERATED, INTRODUCTION, contents, ...sections].join("\n\n");
}

function titleOf(group: string): string {
  const special: Record<string, string | undefined> = {
    json: "JSON",
    hyperloglog: "HyperLogLog",
    pubsub: "Pub/sub",
  };
  return special[group] ?? group[0].toUpperCase() + group.slice(1).replace("-", " ");
}

function rowOf(command: Command): string[] {
  const { name, syntax = "", summary } = command.spec;
  return [
    code(`${name.toUpperCase().replace("|", " ")} ${syntax}`.trim()),
    kindOf(command),
    summary,
  ];
}

function kindOf(command: Command): string {
  if (command.isLogged) return command.isWrite ? "write" : "logged";
  return command.has("readonly") ? "read" : "node";
}
