import { ConfigError } from "#server/config";
import { ConnectionError } from "./client/socket.js";

export const EXIT = { ok: 0, failed: 1, usage: 2, unreachable: 3 } as const;

/** Prints the cause in one line, with a stack if it is a bug, and sets the exit code. */
export function reportFailure(error: unknown): void {
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(`quorate: ${message.trim().replace(/\s*\n\s*/g, " ")}\n`);
  if (isBug(error)) process.stderr.write(`${error.stack}\n`);
  if (error instanceof ConfigError) process.exitCode = EXIT.usage;
  else process.exitCode = error instanceof ConnectionError ? EXIT.unreachable : EXIT.failed;
}

/** Node.js gives a code to the errors of this kind that bad input causes. */
function isBug(error: unknown): error is Error {
  return (error instanceof TypeError || error instanceof ReferenceError) && !("code" in error);
}
