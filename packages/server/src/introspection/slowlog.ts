import type { Command } from "#engine";
import { type Args, latin1Of, lengthOf, type Slice } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { withoutSecrets } from "./redaction.js";

const MOST_ARGUMENTS = 32;
const LONGEST_ARGUMENT_BYTES = 128;

export interface SlowCommand {
  readonly id: number;
  readonly atSeconds: number;
  readonly micros: number;
  /** One byte to a character. */
  readonly args: readonly string[];
  readonly clientAddress: string;
  readonly clientName: string;
}

/** The slowest commands that this node's clients ran. */
export class Slowlog {
  /** Newest first. */
  entries: SlowCommand[] = [];
  /** The least duration that either this log or `LATENCY` keeps. */
  noticeMicros = Infinity;
  private nextId = 0;

  constructor(private readonly node: Node) {
    this.configure();
  }

  configure(): void {
    const { latencyMonitorThreshold, slowlogLogSlowerThan, slowlogMaxLen } = this.node.config;
    this.noticeMicros = Math.min(
      slowlogLogSlowerThan < 0 ? Infinity : slowlogLogSlowerThan,
      latencyMonitorThreshold === 0 ? Infinity : latencyMonitorThreshold * 1000,
    );
    this.entries.splice(slowlogMaxLen);
  }

  notice(connection: Connection, command: Command, args: Args, micros: number): void {
    const { config, latency } = this.node;
    latency.notice(command.has("fast") ? "fast-command" : "command", micros / 1000);
    if (config.slowlogLogSlowerThan < 0 || micros < config.slowlogLogSlowerThan) return;
    if (command.has("skip_slowlog")) return;
    this.entries.unshift({
      id: this.nextId++,
      atSeconds: Math.floor(Date.now() / 1000),
      micros: Math.round(micros),
      args: abridged(withoutSecrets(command, args)),
      clientAddress: connection.link.remoteAddress,
      clientName: connection.name,
    });
    this.entries.splice(config.slowlogMaxLen);
  }
}

function abridged(args: Args): string[] {
  if (args.length <= MOST_ARGUMENTS) return args.map(abridgedArgument);
  const kept = args.slice(0, MOST_ARGUMENTS - 1).map(abridgedArgument);
  return [...kept, `... (${args.length - kept.length} more arguments)`];
}

function abridgedArgument(arg: Slice): string {
  const excess = lengthOf(arg) - LONGEST_ARGUMENT_BYTES;
  if (excess <= 0) return latin1Of(arg);
  return `${latin1Of({ ...arg, end: arg.end - excess })}... (${excess} more bytes)`;
}
