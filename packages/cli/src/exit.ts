import { ConfigError } from "#server/config";
import { ConnectionError } from "./client/socket.js";

export const EXIT = { ok: 0, failed: 1, usage: 2, unreachable: 3 } as const;

/** Prints the cause in one line, and sets the exit code that goes with it. */
export function reportFailure(error: unknown): void {
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(`quorate: ${message.trim().replace(/\s*\n\s*/g, " ")}\n`);
  if (error instanceof ConfigError) process.exitCode = EXIT.usage;
  else process.exitCode = error instanceof ConnectionError ? EXIT.unreachable : EXIT.failed;
}
