import { readFileSync } from "node:fs";
import { Command } from "commander";
import { withConnectionFlags } from "./flags.js";

const MANIFEST = new URL("../../package.json", import.meta.url);

/** An action whose module is loaded only when it runs, so that every command starts quickly. */
export function lazily<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, (...args: never[]) => unknown>>,
  name: Name,
): (...args: unknown[]) => Promise<void> {
  return async (...args) => void (await (await load())[name](...(args as never[])));
}

export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(MANIFEST, "utf8")) as Record<
    string,
    string
  >;
  const program = new Command("quorate")
    .description(description)
    .version(version, "--version", "Print the version.")
    .helpOption("--help", "Print this help.")
    .helpCommand("help [command]", "Print a command's help.")
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      outputError(message, write) {
        write(message.replace(/^error:/, "quorate:").replace("\n(Did", " (did"));
      },
    });
  addUsing(program.commandsGroup("Use:"));
  return program;
}

function addUsing(program: Command): void {
  withConnectionFlags(program.command("cli"))
    .description("Run a command, or a prompt if none is given.")
    .argument("[command...]", "A command and its arguments, after a redis:// URL if you like.")
    .option("-n, --db <number>", "The database to select.")
    .option("-3, --resp3", "Speak RESP3.")
    .option("-x, --stdin", "Read the last argument from standard input.")
    .option("--json", "Print each reply as a line of JSON.")
    .option("--raw", "Print bare values. The default unless the output is a terminal.")
    .option("--no-raw", "Print replies with their types, as on a terminal.")
    .option("--pipe", "Send the commands on standard input, inline or in RESP, at full speed.")
    .passThroughOptions()
    .addHelpText("after", "\nExit codes: 0 done, 1 error reply, 2 bad usage, 3 node unreachable.")
    .action(lazily(() => import("./commands/cli.js"), "cli"));
}
