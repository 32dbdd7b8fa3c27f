/**
 * Every error of the embedded API. `code` is stable: the first word of an error reply (`ERR`,
 * `WRONGTYPE`, `READONLY`, `OOM`, `CLUSTERDOWN`, `TIMEOUT` and so on), or one of these:
 * `CONFIG` for a bad option, `MODULE` for a bad custom command, `CLOSED` for a closed node.
 */
export class QuorateError extends Error {
  override readonly name = "QuorateError";

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** `text` holds one byte in each character. */
export function errorOfReply(text: string): QuorateError {
  const [code] = /^[A-Z]+(?= |$)/.exec(text) ?? ["ERR"];
  return new QuorateError(code, Buffer.from(text, "latin1").toString());
}
