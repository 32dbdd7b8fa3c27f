import { EXIT } from "./exit.js";

/** A repeat this soon is the same request: both a terminal and npm pass on one Ctrl-C. */
const REPEAT_GRACE_MS = 1000;

/**
 * Resolves with the cause once the process is asked to stop: by a signal, or by the end of a parent
 * that holds a channel to it. Asking again ends the process at once.
 */
export function stopRequested(
  signals: readonly NodeJS.Signals[] = ["SIGTERM", "SIGINT"],
): Promise<string> {
  let askedMs: number | undefined;
  return new Promise((resolve) => {
    for (const signal of signals) {
      process.on(signal, () => {
        askedMs ??= performance.now();
        if (performance.now() - askedMs > REPEAT_GRACE_MS) process.exit(EXIT.failed);
        resolve(signal);
      });
    }
    if (process.send === undefined) return;
    if (!process.connected) resolve("the parent has ended");
    process.once("disconnect", () => resolve("the parent has ended"));
    process.channel?.unref();
  });
}
