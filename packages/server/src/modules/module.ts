import type { CommandTable } from "#engine";
import { readFile } from "node:fs/promises";
import { parse, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { QuorateError } from "../embedded/errors.js";
import {
  type CustomCommand,
  defineCommand,
  definitionOf,
  fingerprintOf,
  fingerprintOfText,
  loggedNameOf,
} from "./custom-command.js";

/** Custom commands that come and go together. */
export interface Module {
  readonly name: string;
  readonly commands: readonly CustomCommand[];
  /** Absent for commands that a program added. */
  readonly file?: { readonly path: string; readonly fingerprint: number };
}

/** A command that a program adds is a module of its own. */
export function moduleOf(command: CustomCommand): Module {
  return { name: defineCommand(command).name.toLowerCase(), commands: [command] };
}

/** Imports files whose default export is a command or an array of them. */
export function importModules(paths: readonly string[]): Promise<Module[]> {
  return Promise.all(paths.map((path) => importModule(resolve(path))));
}

async function importModule(path: string): Promise<Module> {
  try {
    const fingerprint = fingerprintOfText(await readFile(path, "utf8"));
    // Node.js never imports one URL twice, and the file may have changed since it was last loaded.
    const exported = (await import(`${pathToFileURL(path).href}?${fingerprint}`)) as {
      default?: CustomCommand | CustomCommand[];
    };
    if (exported.default === undefined) throw new Error("it has no default export");
    const commands = [exported.default].flat().map(defineCommand);
    return {
      name: parse(path).name.replace(/[^\w.-]/g, "_"),
      commands,
      file: { path, fingerprint },
    };
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new QuorateError("MODULE", `cannot load the module ${path}: ${reason}`, { cause });
  }
}

/** Adds all of a module's commands, or none. */
export function install(table: CommandTable, { commands }: Module): void {
  const names = commands.map(({ name }) => name.toLowerCase());
  const taken = names.find((name, at) => table.has(name) || names.indexOf(name) !== at);
  if (taken !== undefined) throw new QuorateError("MODULE", `the command ${taken} already exists`);
  for (const command of commands) {
    const definition = definitionOf(command);
    table.alias(loggedNameOf(command), table.add("module", definition, definition.run));
  }
}

/** What a member tells the others of its modules: each command's fingerprint, and its file's. */
export function factsOf(modules: readonly Module[]): Record<string, number> {
  const facts: Record<string, number> = {};
  for (const { commands, file } of modules) {
    for (const command of commands) {
      facts[`command:${command.name.toLowerCase()}`] = fingerprintOf(command);
      if (file !== undefined) facts[`file:${command.name.toLowerCase()}`] = file.fingerprint;
    }
  }
  return facts;
}
