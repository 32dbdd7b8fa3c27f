import { latin1Of, type Slice } from "#resp";

/**
 * An error reply. The message starts with its code (`ERR`, `WRONGTYPE`) and holds one byte in each
 * character. Clients can ask for millions of these a second, so it captures no stack trace.
 */
export class CommandError extends Error {
  constructor(message: string) {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

const LONGEST_QUOTE_BYTES = 128;

/** The start of a client's argument, to quote in an error. */
export function excerptOf(arg: Slice, maxBytes = LONGEST_QUOTE_BYTES): string {
  const text = latin1Of({ ...arg, end: Math.min(arg.end, arg.start + maxBytes) });
  return text.split("\0", 1)[0];
}

export function syntaxError(): CommandError {
  return new CommandError("ERR syntax error");
}

export function arityError(commandName: string): CommandError {
  return new CommandError(`ERR wrong number of arguments for '${commandName}' command`);
}

export function wrongTypeError(): CommandError {
  return new CommandError("WRONGTYPE Operation against a key holding the wrong kind of value");
}

export function noSuchKeyError(): CommandError {
  return new CommandError("ERR no such key");
}

export function outOfMemoryError(): CommandError {
  return new CommandError("OOM command not allowed when used memory > 'maxmemory'.");
}

export function readOnlyError(): CommandError {
  return new CommandError("READONLY You can't write against a read only replica.");
}

/** For a subcommand that exists but was given options that it does not know. */
export function subcommandSyntaxError(parent: string, subcommand: Slice): CommandError {
  return new CommandError(
    `ERR unknown subcommand or wrong number of arguments for '${excerptOf(subcommand)}'. ` +
      `Try ${parent.toUpperCase()} HELP.`,
  );
}

/** Skipping a command that other nodes ran would leave this one with other data. */
export class UnknownLoggedCommandError extends Error {
  constructor(name: string) {
    super(
      `the log holds the command ${JSON.stringify(name)}, which this node lacks: ` +
        "give it that version of the module with --module, or upgrade this node",
    );
  }
}
