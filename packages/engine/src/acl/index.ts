import { type Args, keywordOf, latin1Of, type ReplyWriter, sliceOfLatin1 } from "#resp";
import { DEFAULT_USER } from "../batch.js";
import type { CommandFlag } from "../command.js";
import { command } from "../context.js";
import { arityError, CommandError, excerptOf } from "../errors.js";
import type { Feature } from "../feature.js";
import { helpFor } from "../help.js";
import { CATEGORIES } from "./categories.js";
import { withHashedPassword } from "./password.js";
import type { Selector } from "./selector.js";
import { User } from "./user.js";
import { usersPart } from "./users.js";

const OPEN: readonly CommandFlag[] = ["noscript", "loading", "stale"];
const ADMIN: readonly CommandFlag[] = ["admin", ...OPEN];

/** Hashes passwords, and refuses words that are no rule: one may be a password without its `>`. */
function keepPasswordsOutOfLog(args: Args): Args {
  const rules = args.slice(3).map((rule) => withHashedPassword(latin1Of(rule)));
  const doubtful = rules.filter((rule) => !/^[-+~%&!][^)]*$/.test(rule));
  new User("").with(doubtful, "trusted");
  return [...args.slice(0, 3), ...rules.map(sliceOfLatin1)];
}

const setuser = command({
  name: "acl|setuser",
  summary: "Creates a user or changes its rules, on every node.",
  syntax: "username [rule ...]",
  arity: -3,
  flags: [...ADMIN, "replicated"],
  prepare: keepPasswordsOutOfLog,
  run({ args, commands, host, reply, state }) {
    const [name, ...rules] = args.slice(2).map(latin1Of);
    checkUserName(name);
    const users = state(usersPart);
    users.set((users.get(name) ?? new User(name)).with(rules, (named) => commands.get(named)));
    host.configurationChanged();
    reply.ok();
  },
});

const LONGEST_USER_NAME_BYTES = 1024;

export function checkUserName(name: string): void {
  if (/[ \t-\r\0]/.test(name)) {
    throw new CommandError("ERR Usernames can't contain spaces or null characters");
  }
  if (name === "" || name.length > LONGEST_USER_NAME_BYTES) {
    throw new CommandError(`ERR Usernames must have 1 to ${LONGEST_USER_NAME_BYTES} bytes`);
  }
}

const deluser = command({
  name: "acl|deluser",
  summary: "Deletes users and closes their connections on every node.",
  syntax: "username [username ...]",
  arity: -3,
  flags: [...ADMIN, "replicated"],
  run({ args, host, reply, state }) {
    const names = args.slice(2).map(latin1Of);
    if (names.includes(DEFAULT_USER)) {
      throw new CommandError("ERR The 'default' user cannot be removed");
    }
    reply.integer(names.filter((name) => state(usersPart).delete(name)).length);
    host.configurationChanged();
  },
});

function writeStrings(reply: ReplyWriter, strings: readonly string[]): void {
  reply.array(strings.length);
  for (const text of strings) reply.latin1(text);
}

function writeSelectorFields(reply: ReplyWriter, selector: Selector): void {
  const described = selector.describe();
  for (const field of ["commands", "keys", "channels"] as const) {
    reply.latin1(field);
    reply.latin1(described[field].join(" "));
  }
}

const getuser = command({
  name: "acl|getuser",
  summary: "Describes a user's flags, password hashes and permissions.",
  syntax: "username",
  arity: 3,
  flags: ADMIN,
  run({ args, reply, state }) {
    const user = state(usersPart).get(latin1Of(args[2]));
    if (user === undefined) return reply.null();
    const [root, ...others] = user.selectors;
    reply.map(6);
    reply.latin1("flags");
    reply.set(user.flags().length);
    for (const flag of user.flags()) reply.latin1(flag);
    reply.latin1("passwords");
    writeStrings(reply, [...user.passwordHashes]);
    writeSelectorFields(reply, root);
    reply.latin1("selectors");
    reply.array(others.length);
    for (const selector of others) {
      reply.map(3);
      writeSelectorFields(reply, selector);
    }
  },
});

const list = command({
  name: "acl|list",
  summary: "Lists every user with its rules, in the format of an ACL file.",
  arity: 2,
  flags: ADMIN,
  run({ reply, state }) {
    const lines = state(usersPart)
      .list()
      .map((user) => `user ${user.join(" ")}`);
    writeStrings(reply, lines);
  },
});

const users = command({
  name: "acl|users",
  summary: "Lists the users' names.",
  arity: 2,
  flags: ADMIN,
  run({ reply, state }) {
    const listed = state(usersPart).list();
    writeStrings(
      reply,
      listed.map(([name]) => name),
    );
  },
});

const whoami = command({
  name: "acl|whoami",
  summary: "Names the connection's user.",
  arity: 2,
  flags: OPEN,
  run({ caller, reply }) {
    reply.latin1(caller.userName);
  },
});

const cat = command({
  name: "acl|cat",
  summary: "Lists the categories, or the commands in one.",
  syntax: "[category]",
  arity: -2,
  flags: OPEN,
  run({ args, commands, reply }) {
    if (args.length > 3) throw arityError("acl|cat");
    if (args.length === 2) return writeStrings(reply, CATEGORIES);
    const category = keywordOf(args[2]);
    if (!CATEGORIES.includes(category)) {
      throw new CommandError(`ERR Unknown category '${excerptOf(args[2])}'`);
    }
    const members = commands.all().filter(({ categories }) => categories.has(category));
    writeStrings(
      reply,
      members.map(({ name }) => name),
    );
  },
});

const dryrun = command({
  name: "acl|dryrun",
  summary: "Tells whether a user may run a command, without running it.",
  syntax: "username command [arg ...]",
  arity: -4,
  flags: ADMIN,
  run({ args, commands, reply, state }) {
    const user = state(usersPart).get(latin1Of(args[2]));
    if (user === undefined) throw new CommandError(`ERR User '${excerptOf(args[2])}' not found`);
    const tried = args.slice(3);
    const target = commands.find(tried);
    if (target === undefined) {
      throw new CommandError(`ERR Command '${excerptOf(tried[0])}' not found`);
    }
    if (!target.accepts(tried.length)) throw arityError(target.name);
    const denial = user.denial(target, tried);
    if (denial === undefined) return reply.ok();
    const verb = denial.reason === "command" ? "run" : "access";
    reply.latin1(`This user has no permissions to ${verb} the '${denial.object}' ${denial.reason}`);
  },
});

export const acl: Feature = {
  commands: {
    server: [setuser, deluser, getuser, list, users, whoami, cat, dryrun, helpFor("acl")],
  },
  parts: [usersPart],
};
