import type { Command } from "commander";
import { withConnectionFlags } from "../flags.js";
import { lazily } from "../program.js";

export function addRdbCommands(program: Command): void {
  withConnectionFlags(program.command("import"))
    .description("Load an RDB file, or copy a running Redis or Valkey server.")
    .argument("<source>", "An RDB file, or the redis:// or rediss:// URL of a server.")
    .option("--check", "Only check the file. This needs no node.")
    .option("--skip-unsupported", "Leave out what Quorate cannot hold, and load the rest.")
    .option("--source-password-file <file>", "Reads the source server's password from a file.")
    .option("--source-cacert <file>", "The CA to trust for a rediss:// source.")
    .action(lazily(() => import("./import.js"), "importData"));

  withConnectionFlags(program.command("export"))
    .description("Write a consistent RDB file that Redis 7.0 loads.")
    .argument("<file>", "The file to write.")
    .option("--keep-field-ttls", "Keep the TTLs of hash fields. The file then needs Redis 7.4.")
    .option("--keep-json", "Keep JSON documents as such. The file then needs the JSON module.")
    .action(lazily(() => import("./export.js"), "exportData"));
}
