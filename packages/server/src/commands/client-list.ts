import { CommandError, excerptOf, integerOf, syntaxError, usersPart } from "#engine";
import { type Args, isKeyword, keywordOf, latin1Of, type Slice } from "#resp";
import type { Connection } from "../connections/connection.js";
import { describeClient, typeOf } from "../introspection/client-info.js";
import { ADMIN, type CommandContext, serverCommand } from "./server-command.js";

type Filter = (connection: Connection) => boolean;

/** Members speak to each other on the peer port, so no client is of the last three types. */
const TYPES = ["normal", "pubsub", "master", "replica", "slave"];

function ofType(arg: Slice): Filter {
  const type = keywordOf(arg);
  if (!TYPES.includes(type)) throw new CommandError(`ERR Unknown client type '${excerptOf(arg)}'`);
  return (connection) => typeOf(connection) === type;
}

function listFilter(args: Args): Filter {
  if (args.length === 2) return () => true;
  if (args.length === 4 && isKeyword(args[2], "type")) return ofType(args[3]);
  if (args.length === 3 || !isKeyword(args[2], "id")) throw syntaxError();
  const ids = new Set(args.slice(3).map((arg) => integerOf(arg, "ERR Invalid client ID")));
  return ({ connectionId }) => ids.has(connectionId);
}

const list = serverCommand({
  name: "client|list",
  summary: "Describes this node's connections.",
  syntax: "[TYPE type] [ID client-id ...]",
  arity: -2,
  flags: ADMIN,
  run({ args, node, reply }) {
    const rows = node.clients.all().filter(listFilter(args)).map(describeClient);
    reply.verbatim(Buffer.from(rows.map((row) => `${row}\n`).join(""), "latin1"));
  },
});

function killFilter({ connection: self, node }: CommandContext, name: string, arg: Slice): Filter {
  const value = latin1Of(arg);
  switch (name) {
    case "id": {
      const message = "ERR client-id should be greater than 0";
      const id = integerOf(arg, message);
      if (id < 1) throw new CommandError(message);
      return ({ connectionId }) => connectionId === id;
    }
    case "type":
      return ofType(arg);
    case "addr":
      return ({ link }) => link.remoteAddress === value;
    case "laddr":
      return ({ link }) => link.localAddress === value;
    case "user":
      if (node.engine.state(usersPart).get(value)) return ({ userName }) => userName === value;
      throw new CommandError(`ERR No such user '${excerptOf(arg)}'`);
    case "skipme":
      if (!isKeyword(arg, "yes") && !isKeyword(arg, "no")) throw syntaxError();
      return (connection) => connection !== self || isKeyword(arg, "no");
    default:
      throw syntaxError();
  }
}

function killFilters(context: CommandContext): Filter[] {
  const { args, connection: self } = context;
  if (args.length === 3) return [killFilter(context, "addr", args[2])];
  if (args.length % 2 === 1) throw syntaxError();
  const filters = new Map<string, Filter>([["skipme", (connection) => connection !== self]]);
  for (let i = 2; i < args.length; i += 2) {
    filters.set(keywordOf(args[i]), killFilter(context, keywordOf(args[i]), args[i + 1]));
  }
  return [...filters.values()];
}

const kill = serverCommand({
  name: "client|kill",
  summary: "Closes some of this node's connections.",
  syntax: "[ID id] [TYPE type] [USER user] [ADDR address] [LADDR address] [SKIPME YES|NO]",
  arity: -3,
  flags: ADMIN,
  run(context) {
    const { args, connection, node, reply } = context;
    const filters = killFilters(context);
    const victims = node.clients.all().filter((c) => !c.trusted && filters.every((is) => is(c)));
    for (const victim of victims) {
      if (victim === connection) node.clients.closeGently(victim);
      else node.clients.close(victim);
    }
    if (args.length > 3) reply.integer(victims.length);
    else if (victims.length > 0) reply.ok();
    else throw new CommandError("ERR No such client");
  },
});

export const clientListCommands = [list, kill];
