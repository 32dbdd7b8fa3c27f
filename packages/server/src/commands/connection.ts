import {
  CommandError,
  type CommandFlag,
  DEFAULT_USER,
  excerptOf,
  integerOf,
  syntaxError,
} from "#engine";
import { type Args, bytesOf, keywordOf, latin1Of, type ReplyWriter, type Slice } from "#resp";
import { setTimeout as sleep } from "node:timers/promises";
import { REDIS_VERSION } from "../version.js";
import { writePlain } from "./plain-reply.js";
import { ANY_TIME, type CommandContext, serverCommand } from "./server-command.js";

const BEFORE_LOGIN: readonly CommandFlag[] = [...ANY_TIME, "fast", "no_auth", "allow_busy"];

/** A name for `CLIENT LIST`, whose rows are split at spaces and line breaks. */
export function labelOf(arg: Slice, what: string): string {
  const label = latin1Of(arg);
  if (/^[!-~]*$/.test(label)) return label;
  throw new CommandError(`ERR ${what} cannot contain spaces, newlines or special characters.`);
}

/** Logs in, after the wait that earlier failures have earned, and then writes the reply. */
function logIn(
  { connection, later, node, reply }: CommandContext,
  userName: string,
  password: Buffer,
  answer: (reply: ReplyWriter) => void,
): void {
  const delayMs = node.authenticator.throttle.delayMs(connection.link.remoteAddress);
  if (delayMs === 0) {
    node.authenticator.logIn(connection, userName, password);
    return answer(reply);
  }
  later(async (signal) => {
    await sleep(delayMs, undefined, { signal });
    node.authenticator.logIn(connection, userName, password);
    return answer;
  });
}

const auth = serverCommand({
  name: "auth",
  summary: "Logs in.",
  syntax: "[username] password",
  arity: -2,
  flags: BEFORE_LOGIN,
  prepare: refuseInTransaction,
  run(context) {
    const { args, node } = context;
    if (args.length > 3) throw syntaxError();
    if (args.length === 2 && node.authenticator.needsNoPassword && !node.unavailable) {
      throw new CommandError(
        "ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?",
      );
    }
    const userName = args.length === 3 ? latin1Of(args[1]) : DEFAULT_USER;
    logIn(context, userName, bytesOf(args[args.length - 1]), (reply) => reply.ok());
  },
});

/** A transaction may go through the log, where no password belongs. */
export function refuseInTransaction(): Args {
  throw new CommandError("ERR Command not allowed inside a transaction");
}

interface Greeting {
  protocol?: 2 | 3;
  login?: { userName: string; password: Buffer };
  name?: string;
}

function parseGreeting(args: Args): Greeting {
  if (args.length === 1) return {};
  const protocol = integerOf(args[1], "ERR Protocol version is not an integer or out of range");
  if (protocol !== 2 && protocol !== 3)
    throw new CommandError("NOPROTO unsupported protocol version");
  const greeting: Greeting = { protocol };
  for (let i = 2; i < args.length; i++) {
    const option = keywordOf(args[i]);
    if (option === "auth" && i + 2 < args.length) {
      greeting.login = { userName: latin1Of(args[++i]), password: bytesOf(args[++i]) };
    } else if (option === "setname" && i + 1 < args.length) {
      greeting.name = labelOf(args[++i], "Client names");
    } else {
      throw new CommandError(`ERR Syntax error in HELLO option '${excerptOf(args[i])}'`);
    }
  }
  return greeting;
}

const hello = serverCommand({
  name: "hello",
  summary: "Chooses the protocol, may log in, and describes the server.",
  syntax: "[protover [AUTH username password] [SETNAME name]]",
  arity: -1,
  flags: BEFORE_LOGIN,
  prepare: refuseInTransaction,
  run(context) {
    const { connection, node } = context;
    const { login, name, protocol } = parseGreeting(context.args);
    const answer = (reply: ReplyWriter): void => {
      connection.name = name ?? connection.name;
      reply.protocol = connection.protocol = protocol ?? connection.protocol;
      writePlain(reply, {
        server: "redis",
        version: REDIS_VERSION,
        proto: connection.protocol,
        id: connection.connectionId,
        mode: node.config.clusterMode ? "cluster" : "standalone",
        role: connection.readOnly ? "replica" : "master",
        modules: [],
      });
    };
    if (login !== undefined) return logIn(context, login.userName, login.password, answer);
    if (connection.user !== undefined) return answer(context.reply);
    throw new CommandError(
      "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time",
    );
  },
});

const quit = serverCommand({
  name: "quit",
  summary: "Closes the connection once its replies are sent.",
  arity: -1,
  flags: BEFORE_LOGIN,
  immediate: true,
  run({ connection, node, reply }) {
    node.clients.closeGently(connection);
    reply.ok();
  },
});

const reset = serverCommand({
  name: "reset",
  summary: "Returns the connection to the state of a new one.",
  arity: 1,
  flags: BEFORE_LOGIN,
  immediate: true,
  run({ connection, node, reply }) {
    const wasMuted = connection.replyMode !== "on";
    node.clients.reset(connection);
    node.authenticator.logOut(connection);
    (wasMuted ? node.outbox.writerFor(connection) : reply).simple("RESET");
  },
});

export const connectionCommands = [auth, hello, quit, reset];
