import type { EncodedValue } from "#engine";
import { type Slice, viewOf } from "#resp";
import { DATABASE_COUNT } from "#store";
import { type Argument, type Connection, nameOf, succeeded } from "./connection.js";
import { Findings } from "./findings.js";
import { PIECE_BYTES, piecesOf } from "./pieces.js";

/** How many commands, or bytes of them, are sent before the previous such window must be answered. */
const WINDOW_COMMANDS = 1024;
const WINDOW_BYTES = 512 * 1024;

/** Called often. `fraction` runs from 0 to 1. */
export type Progress = (keys: number, fraction: number) => void;

export interface SourceKey {
  readonly database: number;
  readonly key: Slice;
  readonly value: EncodedValue;
  /** A Unix time, or a time from now, in milliseconds. */
  readonly expiry?: { readonly ms: number | bigint; readonly isAbsolute: boolean };
}

export interface ImportReport {
  keys: number;
  libraries: number;
  /** Keys that had expired before their turn came. */
  expired: number;
  /** What was left out because Quorate has no place for it. */
  readonly unsupported: Findings;
}

/** Says whether Quorate can hold a key, and notes why if it cannot. */
export function admit({ database, key, value }: SourceKey, unsupported: Findings): boolean {
  let reason: string | undefined;
  if (value.foreignModule !== undefined) reason = `Values of the module ${value.foreignModule}`;
  else if (database >= DATABASE_COUNT) reason = `Keys beyond database ${DATABASE_COUNT - 1}`;
  if (reason !== undefined) unsupported.add(reason, nameOf(database, key));
  return reason === undefined;
}

/** Writes keys to a cluster, over whatever has the same names. The first error reply ends it. */
export class KeyLoader {
  readonly report: ImportReport = {
    keys: 0,
    libraries: 0,
    expired: 0,
    unsupported: new Findings(),
  };
  private database: number | undefined;
  private window: { command: Argument[]; purpose: () => string }[] = [];
  private windowBytes = 0;
  /** Resolves with the failure of the window in flight, so that none goes unhandled meanwhile. */
  private inFlight: Promise<Error | undefined> = Promise.resolve(undefined);

  constructor(private readonly target: Connection) {}

  async library(source: Buffer): Promise<void> {
    const firstLine = source.toString("latin1", 0, 80).split(/[^ -~]/, 1)[0];
    const command = ["FUNCTION", "LOAD", "REPLACE", source];
    await this.send(command, () => `load the function library "${firstLine}"`);
    this.report.libraries++;
  }

  async key(source: SourceKey): Promise<void> {
    const { database, key, value, expiry } = source;
    if (!admit(source, this.report.unsupported) || value.isVoid) return;
    if (expiry !== undefined && expiry.ms <= (expiry.isAbsolute ? Date.now() : 0)) {
      this.report.expired++;
      return;
    }
    const purpose = (): string => `write ${nameOf(database, key)}`;
    if (database !== this.database) await this.send(["SELECT", database], purpose);
    this.database = database;
    for (const command of commandsFor(source)) await this.send(command, purpose);
    this.report.keys++;
  }

  /** Resolves once everything is acknowledged. */
  async finish(): Promise<ImportReport> {
    await this.flush();
    await this.flush();
    return this.report;
  }

  private async send(command: Argument[], purpose: () => string): Promise<void> {
    this.window.push({ command, purpose });
    for (const arg of command) this.windowBytes += Buffer.isBuffer(arg) ? arg.length + 8 : 16;
    if (this.window.length >= WINDOW_COMMANDS || this.windowBytes >= WINDOW_BYTES) {
      await this.flush();
    }
  }

  /** Sends the window that was gathered, then waits for the one before it. */
  private async flush(): Promise<void> {
    const previous = this.inFlight;
    const replies = this.window.map(async ({ command, purpose }) =>
      succeeded(await this.target.request(command), purpose),
    );
    this.window = [];
    this.windowBytes = 0;
    this.inFlight = Promise.all(replies).then(
      () => undefined,
      (error: Error) => error,
    );
    const failure = await previous;
    if (failure !== undefined) throw failure;
  }
}

function* commandsFor({ key, value, expiry }: SourceKey): Generator<Argument[]> {
  const name = viewOf(key);
  if (value.weightBytes <= PIECE_BYTES) {
    const options = expiry?.isAbsolute ? ["REPLACE", "ABSTTL"] : ["REPLACE"];
    yield ["RESTORE", name, expiry?.ms ?? 0, value.payload(), ...options];
    return;
  }
  yield* piecesOf(name, () => value.read());
  if (expiry !== undefined) yield [expiry.isAbsolute ? "PEXPIREAT" : "PEXPIRE", name, expiry.ms];
}
