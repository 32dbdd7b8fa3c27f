import { helpFor, syntaxError } from "#engine";
import { utf8Of } from "#resp";
import { writePlain } from "./plain-reply.js";
import { serverCommand } from "./server-command.js";

const FLAGS = ["admin", "noscript"] as const;

const load = serverCommand({
  name: "module|load",
  summary: "Loads a file of custom commands from --module-dir on this node, now and at each start.",
  syntax: "file",
  arity: -3,
  flags: FLAGS,
  run({ args, later, node }) {
    if (args.length > 3) throw syntaxError();
    const file = utf8Of(args[2]);
    later(() => node.modules.load(file));
  },
});

const unload = serverCommand({
  name: "module|unload",
  summary: "Removes a module from this node.",
  syntax: "name",
  arity: 3,
  flags: FLAGS,
  run({ args, later, node }) {
    const name = utf8Of(args[2]);
    later(() => node.modules.remove(name));
  },
});

const list = serverCommand({
  name: "module|list",
  summary: "Lists this node's modules.",
  arity: 2,
  flags: FLAGS,
  run({ node, reply }) {
    const rows = node.modules.all().map(({ commands, file, name }) => ({
      name,
      ver: Math.max(1, ...commands.map(({ version = 1 }) => version)),
      path: Buffer.from(file?.path ?? "").toString("latin1"),
      args: [],
    }));
    writePlain(reply, rows);
  },
});

export const moduleCommands = [load, unload, list, helpFor("module")];
