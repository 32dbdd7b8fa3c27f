/** A mistake in the configuration. Its message is one line, fit to show as it is. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";
  readonly code = "INVALID_CONFIG";

  constructor(message: string) {
    // The message may quote a value, and the fault in that may be a character that does not show.
    super(message.replace(/\p{C}/gu, (found) => `\\u{${found.codePointAt(0)?.toString(16)}}`));
  }
}

/** Runs `read`, and says where the value came from if it is refused. */
export function blaming<T>(origin: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${origin}: ${error.message}`) : error;
  }
}
