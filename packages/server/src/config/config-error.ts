/** A mistake in the configuration. Its message is one line, fit to show as it is. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";
  readonly code = "INVALID_CONFIG";
}

/** Runs `read`, and says where the value came from if it is refused. */
export function blaming<T>(origin: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${origin}: ${error.message}`) : error;
  }
}
