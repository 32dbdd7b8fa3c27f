import { isKeyword, type Slice } from "#resp";
import { MemberSet } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { allKeys, countedKeys, keyAt, keyRange, keysOf } from "../../key-specs.js";
import { countOf, INT64_MAX, integerInRange } from "../../numbers/index.js";
import { deleteKey } from "../generic/keys.js";
import { MemberBuffer } from "./member-buffer.js";
import { intersect, type SetOperation, subtract, unite } from "./operations.js";

function commandsFor(
  name: string,
  result: string,
  operation: SetOperation,
): CommandDefinition<Context>[] {
  const answering = command({
    name,
    summary: `Returns ${result}.`,
    syntax: "key [key ...]",
    arity: -2,
    keys: allKeys,
    flags: ["readonly"],
    run(context) {
      const { args, reply } = context;
      const mark = reply.length;
      let size = 0;
      operation(context, args.slice(1), (member) => {
        reply.bulk(member);
        size++;
      });
      reply.wrap(mark, "set", size);
    },
  });
  const storing = command({
    name: `${name}store`,
    summary: `Stores ${result}.`,
    syntax: "destination key [key ...]",
    arity: -3,
    keys: keysOf(keyAt(1, "write"), keyRange(2, -1, 1, "read")),
    flags: ["write", "denyoom"],
    run(context) {
      // The destination may be one of the sources, so the result is gathered first.
      const members = new MemberBuffer();
      operation(context, context.args.slice(2), (member) => members.push(member));
      store(context, context.args[1], members, `${name}store`);
    },
  });
  return [answering, storing];
}

function store(context: Context, key: Slice, members: MemberBuffer, event: string): void {
  if (members.length === 0) {
    deleteKey(context, key);
  } else {
    const set = MemberSet.create(context.db, key);
    members.forEach((member) => set.add(member));
    context.notify("set", event, key);
  }
  context.reply.integer(members.length);
}

const sintercard = command({
  name: "sintercard",
  summary: "Counts the members that all the sets have.",
  syntax: "numkeys key [key ...] [LIMIT limit]",
  arity: -3,
  keys: countedKeys(1),
  flags: ["readonly"],
  run(context) {
    const { args, reply } = context;
    const keysEnd =
      2 + integerInRange(args[1], 1, INT64_MAX, "ERR numkeys should be greater than 0");
    if (keysEnd > args.length) {
      throw new CommandError("ERR Number of keys can't be greater than number of args");
    }
    let limit = 0;
    for (let at = keysEnd; at < args.length; at += 2) {
      if (!isKeyword(args[at], "limit") || at + 1 === args.length) throw syntaxError();
      limit = countOf(args[at + 1], "ERR LIMIT can't be negative");
    }
    let size = 0;
    intersect(context, args.slice(2, keysEnd), () => size++, limit || Infinity);
    reply.integer(size);
  },
});

export const algebraCommands = [
  ...commandsFor("sinter", "the members that all the sets have", intersect),
  ...commandsFor("sunion", "the members that any of the sets has", unite),
  ...commandsFor("sdiff", "the members of the first set that no other has", subtract),
  sintercard,
];
