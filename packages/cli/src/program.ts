import { readFileSync } from "node:fs";
import { Command } from "commander";
import { withConnectionFlags, withServerFlags } from "./flags.js";
import { addRdbCommands } from "./rdb/commands.js";

const MANIFEST = new URL("../../package.json", import.meta.url);
const DIRECTORY_FLAGS = ["dataDir", "config"];
const URL_ARGUMENT = ["[url]", "The node, as with --url."] as const;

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
  addRunning(program.commandsGroup("Run:"));
  addUsing(program.commandsGroup("Use:"));
  addAdministration(program.commandsGroup("Administer:"));
  addData(program.commandsGroup("Move data:"));
  return program;
}

function addRunning(program: Command): void {
  withServerFlags(program.command("server"))
    .description("Run a node.")
    .addHelpText(
      "after",
      "\nEach flag is also QUORATE_<FLAG> in the environment, and a key in the --config file." +
        "\nA flag beats the environment, which beats the file.",
    )
    .action(lazily(() => import("./commands/server.js"), "server"));
  program
    .command("dev")
    .description("Run three cores and a replica on loopback, until Ctrl-C.")
    .option("-p, --port <port>", "The first client port. Default: the first free one from 6379.")
    .option("--data-dir <directory>", "Keep the data here. Default: a temporary directory.")
    .action(lazily(() => import("./commands/dev.js"), "dev"));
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
  withConnectionFlags(program.command("status"))
    .description("Show the members, their lag, and how many failures the cluster tolerates.")
    .argument(...URL_ARGUMENT)
    .option("--json", "Print JSON.")
    .option("-w, --watch", "Show it again every second.")
    .addHelpText("after", "\nExit codes: 0 there is a leader, 1 there is none, 3 node unreachable.")
    .action(lazily(() => import("./commands/status.js"), "status"));
}

function addAdministration(program: Command): void {
  const member = program.command("member").description("List or remove members.");
  withConnectionFlags(member.command("list"))
    .description("List the members.")
    .option("--json", "Print JSON.")
    .action(lazily(() => import("./commands/status.js"), "memberList"));
  withConnectionFlags(member.command("remove"))
    .description("Remove a member for good, unless that would cost the quorum.")
    .argument("<member>", "Its name or id.")
    .action(lazily(() => import("./commands/membership.js"), "memberRemove"));
  withConnectionFlags(
    program.command("leader").description("Move the leadership.").command("transfer"),
  )
    .description("Make another voter the leader.")
    .argument("[member]", "Its name or id. Default: the best placed one.")
    .action(lazily(() => import("./commands/membership.js"), "leaderTransfer"));
  program
    .command("secret")
    .description("Print a new random secret, or write one to each file that does not exist.")
    .argument("[file...]", "Created private to their owner, and never overwritten.")
    .action(lazily(() => import("./commands/secret.js"), "secret"));
  withConnectionFlags(program.command("ca"))
    .description("Print the cluster's CA certificate, from --data-dir or from a node.")
    .action(lazily(() => import("./commands/ca.js"), "ca"));
  withServerFlags(program.command("init"), DIRECTORY_FLAGS)
    .description("Let a lone voter with a cluster secret found a cluster in an empty directory.")
    .action(lazily(() => import("./commands/directory.js"), "init"));
  withServerFlags(program.command("recover"), DIRECTORY_FLAGS)
    .description(
      "Turn a stopped node's directory into a new cluster, once the quorum is lost for good.",
    )
    .option("-y, --yes", "Do not ask first.")
    .action(lazily(() => import("./commands/directory.js"), "recover"));
}

function addData(program: Command): void {
  withConnectionFlags(program.command("backup"))
    .description("Write a consistent backup of a running cluster.")
    .argument("<file>", "Replaced only once the new backup is complete and checked.")
    .argument(...URL_ARGUMENT)
    .action(lazily(() => import("./commands/backup.js"), "backup"));
  withServerFlags(program.command("restore"), DIRECTORY_FLAGS)
    .description("Prepare an empty data directory to start a new cluster from a backup.")
    .argument("<file>", "A file that `quorate backup` wrote.")
    .action(lazily(() => import("./commands/backup.js"), "restore"));

  addRdbCommands(program);
}
