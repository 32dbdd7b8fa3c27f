import type { Done } from "./ports.js";

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** The code of a system error, such as `ENOENT`. */
export function errorCode(thrown: unknown): unknown {
  return thrown instanceof Error && "code" in thrown ? thrown.code : undefined;
}

/** Reports a promise's outcome to the driver, which takes callbacks so that it can be simulated. */
export function reportTo<T>(done: Done<T>, work: Promise<T>): void {
  work.then(
    (value) => done({ ok: true, value }),
    (error: unknown) => done({ ok: false, error: asError(error) }),
  );
}

/** The outcome of one of the driver's calls, as a promise. */
export function outcomeOf<T = void>(start: (done: Done<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    start((result) => (result.ok ? resolve(result.value) : reject(result.error)));
  });
}
