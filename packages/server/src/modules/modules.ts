import { CommandError } from "#engine";
import { existsSync } from "node:fs";
import { readFile, realpath, rename, writeFile } from "node:fs/promises";
import { join, resolve, sep } from "node:path";
import { QuorateError } from "../embedded/errors.js";
import type { Node } from "../node.js";
import { factsOf, importModules, install, type Module } from "./module.js";

const LIST_FORMAT = 1;

/** The custom commands of this node. Each member loads its own, and they compare fingerprints. */
export class Modules {
  private readonly byName = new Map<string, Module>();
  private facts: Readonly<Record<string, number>> = {};
  /** The files that `MODULE LOAD` brought. The log may need them at the next start. */
  private readonly remembered = new Set<string>();

  constructor(private readonly node: Node) {}

  all(): Module[] {
    return [...this.byName.values()];
  }

  owning(commandName: string): Module | undefined {
    return this.all().find(({ commands }) =>
      commands.some(({ name }) => name.toLowerCase() === commandName),
    );
  }

  /** To be called before the log is replayed. */
  async start(given: readonly Module[]): Promise<void> {
    const paths = (await this.readList()).filter(
      (path) => !given.some((m) => m.file?.path === path),
    );
    for (const path of paths) this.remembered.add(path);
    for (const module of [...given, ...(await importModules(paths))]) this.add(module);
  }

  add(module: Module): void {
    if (this.byName.has(module.name)) {
      throw new QuorateError("MODULE", `the module ${module.name} is already loaded`);
    }
    install(this.node.engine.commands, module);
    this.byName.set(module.name, module);
    this.changed();
  }

  /** Loads a file of the directory that the operator named. */
  async load(file: string): Promise<void> {
    const { moduleDir } = this.node.config;
    if (moduleDir === undefined) throw new CommandError("ERR MODULE LOAD needs --module-dir");
    const directory = await realpath(moduleDir);
    const path = await realpath(resolve(directory, file)).catch(() => "");
    if (!path.startsWith(directory + sep)) {
      throw new CommandError("ERR there is no such file in --module-dir");
    }
    for (const module of await importModules([path])) this.add(module);
    this.remembered.add(path);
    await this.writeList();
  }

  /** Once this resolves, the node can restart without the module. */
  async remove(name: string): Promise<void> {
    const module = this.byName.get(name);
    if (module === undefined) throw new QuorateError("MODULE", `no module is called ${name}`);
    const { cluster, engine } = this.node;
    for (const command of module.commands) engine.commands.remove(command.name.toLowerCase());
    this.byName.delete(name);
    this.changed();
    await cluster.readBarrier();
    await cluster.snapshot();
    if (module.file && this.remembered.delete(module.file.path)) await this.writeList();
  }

  /** Throws unless every live member has this version of a command, and so can apply it. */
  checkShared(name: string): void {
    const { memberId, members } = this.node.cluster.status;
    const [command, file] = [`command:${name}`, `file:${name}`];
    const ours = this.facts;
    const lacking = members.find(({ facts, id, reachable }) => {
      const sameFile = !(file in ours && file in facts) || facts[file] === ours[file];
      return id !== memberId && reachable && !(facts[command] === ours[command] && sameFile);
    });
    if (lacking === undefined) return;
    throw new CommandError(`NOMODULE the member ${lacking.name} lacks this version of '${name}'`);
  }

  private changed(): void {
    this.facts = factsOf(this.all());
    this.node.report();
  }

  private get listPath(): string | undefined {
    const { dataDir } = this.node.config;
    return dataDir && join(dataDir, "modules.json");
  }

  private async readList(): Promise<string[]> {
    const path = this.listPath;
    if (path === undefined || !existsSync(path)) return [];
    const list = JSON.parse(await readFile(path, "utf8")) as { format: number; files: string[] };
    if (list.format === LIST_FORMAT) return list.files;
    throw new Error(`${path} is of format ${list.format}, which this version cannot read`);
  }

  private async writeList(): Promise<void> {
    const path = this.listPath;
    if (path === undefined) return;
    const text = JSON.stringify({ format: LIST_FORMAT, files: [...this.remembered] });
    await writeFile(`${path}.tmp`, text, { mode: 0o600, flush: true });
    await rename(`${path}.tmp`, path);
  }
}
