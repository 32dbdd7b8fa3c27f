import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { CorruptionError } from "../ports.js";

const CRASHES: readonly unknown[] = ["SIGBUS", "SIGSEGV", "SIGABRT", "SIGFPE", "SIGILL"];

/**
 * Verifies a log file before this process maps it. lmdb trusts its pages, so a file that is cut
 * short or scrambled kills its reader with a signal, and only another process can then name it.
 */
export function checkLogFile(path: string): Promise<void> {
  const main = fileURLToPath(new URL("./log-check-main.js", import.meta.url));
  return new Promise((resolve, reject) => {
    execFile(process.execPath, [main, path], (error, stdout) => {
      if (!error) resolve();
      else if (stdout !== "") reject(new CorruptionError(stdout.trim()));
      else if (CRASHES.includes(error.signal)) {
        reject(new CorruptionError(`${path} is damaged: it is cut short or its pages are invalid`));
      } else reject(new Error(`cannot check ${path}: ${error.signal ?? error.message}`));
    });
  });
}
