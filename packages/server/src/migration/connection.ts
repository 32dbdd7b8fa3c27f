import { type Reply, type Slice, viewOf } from "#resp";

export type Argument = string | number | bigint | Buffer;

/** A pipelining connection to a server. */
export interface Connection {
  request(command: readonly Argument[]): Promise<Reply>;
}

/** Throws an error reply, saying what the command was for. */
export function succeeded(reply: Reply, purpose: () => string): Reply {
  if (reply.type === "error") throw new Error(`cannot ${purpose()}: ${reply.text}`);
  return reply;
}

const LONGEST_NAME_BYTES = 80;

/** A key, fit to be printed on a terminal whatever its bytes. */
export function nameOf(database: number, key: Slice): string {
  const bytes = viewOf(key);
  const printable = bytes
    .toString("latin1", 0, LONGEST_NAME_BYTES)
    .replace(/[^ -~]|["\\]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `key "${printable}${bytes.length > LONGEST_NAME_BYTES ? "..." : ""}" of database ${database}`;
}
