type Log = (fields: object, message: string) => void;

/** The part of a pino logger that a node uses. */
export interface Logger {
  readonly debug: Log;
  readonly info: Log;
  readonly warn: Log;
  readonly error: Log;
}

export const silentLogger: Logger = { debug() {}, info() {}, warn() {}, error() {} };
