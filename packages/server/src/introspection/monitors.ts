import type { Command, Context } from "#engine";
import { latin1Of, type Slice } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { withoutSecrets } from "./redaction.js";

const ESCAPES: Readonly<Record<string, string | undefined>> = {
  "\\": "\\\\",
  '"': '\\"',
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\x07": "\\a",
  "\b": "\\b",
};

/** The clients that are shown every command that this node runs, other nodes' writes included. */
export class Monitors {
  private readonly connections = new Set<Connection>();

  constructor(private readonly node: Node) {}

  get size(): number {
    return this.connections.size;
  }

  add(connection: Connection): void {
    connection.monitoring = true;
    this.connections.add(connection);
    this.node.observersChanged();
  }

  remove(connection: Connection): void {
    connection.monitoring = false;
    if (this.connections.delete(connection)) this.node.observersChanged();
  }

  show(context: Context, command: Command): void {
    if (this.size === 0 || command.isInternal || command.has("admin")) return;
    const client = this.node.dispatcher.current?.link.remoteAddress ?? "cluster";
    const source = `${context.caller.dbIndex} ${context.scripted ? "lua" : client}`;
    const words = withoutSecrets(command, context.args).map(quoted).join(" ");
    const seconds = ((performance.timeOrigin + performance.now()) / 1000).toFixed(6);
    const line = Buffer.from(`+${seconds} [${source}] ${words}\r\n`, "latin1");
    for (const connection of this.connections) this.node.outbox.push(connection, line);
  }
}

/** A string cannot hold a whole large value once it is escaped, and no one could read it. */
const LONGEST_SHOWN_BYTES = 64 * 1024;

function quoted(arg: Slice): string {
  const end = Math.min(arg.end, arg.start + LONGEST_SHOWN_BYTES);
  const escaped = latin1Of({ ...arg, end }).replace(
    /[^ -~]|["\\]/g,
    (byte) => ESCAPES[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  return `"${escaped}${end < arg.end ? "..." : ""}"`;
}
