import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * Runs a shell command, with `argument` as `$0`, when this process dies in any way: a shell waits
 * on a pipe that only we hold. Returns the function that calls it off.
 */
export function afterOurDeath(command: string, argument: string): () => void {
  const shell = spawn("sh", ["-c", `read -r _; ${command}`, argument], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  shell.unref();
  (shell.stdin as Socket).unref();
  return () => shell.kill("SIGKILL");
}

/** A temporary directory that goes on `remove`, or else when this process ends. */
export class Scratch {
  readonly path = mkdtempSync(join(tmpdir(), "quorate-"));
  // The pause lets the other watchdogs first kill whatever still writes here.
  private readonly callOff = afterOurDeath('sleep 1; rm -rf "$0"', this.path);

  remove(): void {
    rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
    this.callOff();
  }
}
