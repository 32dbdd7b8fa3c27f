import { ProtocolError } from "./protocol-error.js";

/** A decoded reply that keeps every distinction of RESP3. */
export type Reply =
  /** `text` holds one byte in each character. */
  | { type: "simple" | "error" | "bignumber"; text: string }
  /** A `bigint` only beyond the safe integers. */
  | { type: "integer"; value: number | bigint }
  | { type: "double"; value: number; text: string }
  | { type: "boolean"; value: boolean }
  | { type: "bulk"; bytes: Buffer }
  | { type: "verbatim"; format: string; bytes: Buffer }
  /** `of` tells RESP2's two nils apart; RESP3 has only one. */
  | { type: "null"; of?: "bulk" | "array" }
  /** A map's items are its keys and values in turn. */
  | { type: "array" | "set" | "map" | "push"; items: Reply[] };

type Aggregate = Extract<Reply, { items: Reply[] }>;

const AGGREGATES: Readonly<Record<string, Aggregate["type"] | undefined>> = {
  "*": "array",
  "~": "set",
  "%": "map",
  ">": "push",
};

/** Decodes a server's replies from bytes that arrive in any pieces, in linear time. */
export class ReplyParser {
  private buffer: Buffer = Buffer.alloc(0);
  private at = 0;
  private arrived: Buffer[] = [];
  private arrivedBytes = 0;
  /** How many unread bytes it takes before parsing can get any further. */
  private neededBytes = 1;
  private readonly open: { reply: Aggregate; count: number }[] = [];

  /** The parser keeps the chunk, and bulk replies point into it. */
  feed(chunk: Buffer): void {
    this.arrived.push(chunk);
    this.arrivedBytes += chunk.length;
  }

  /** The next whole reply, or `undefined` until more bytes arrive. */
  next(): Reply | undefined {
    for (;;) {
      if (!this.gather()) return undefined;
      let reply = this.element();
      while (reply !== undefined) {
        const parent = this.open.at(-1);
        if (parent === undefined) return reply;
        if (parent.reply.items.push(reply) < parent.count) break;
        reply = this.open.pop()?.reply;
      }
    }
  }

  private gather(): boolean {
    const unread = this.buffer.length - this.at;
    if (unread >= this.neededBytes) return true;
    if (unread + this.arrivedBytes < this.neededBytes) return false;
    this.buffer =
      unread === 0 && this.arrived.length === 1
        ? this.arrived[0]
        : Buffer.concat([this.buffer.subarray(this.at), ...this.arrived]);
    this.at = this.arrivedBytes = 0;
    this.arrived = [];
    return true;
  }

  /** Reads one element. Gives `undefined` if it is incomplete, or has opened an aggregate. */
  private element(): Reply | undefined {
    const { buffer, at } = this;
    const lineEnd = buffer.indexOf(0x0a, at);
    if (lineEnd === -1) return this.need(buffer.length - at + 1);
    const type = String.fromCharCode(buffer[at]);
    const line = buffer.toString("latin1", at + 1, lineEnd - 1);

    if ((type === "$" || type === "=") && line !== "-1") {
      const end = lineEnd + 1 + countIn(line);
      if (end + 2 > buffer.length) return this.need(end + 2 - at);
      this.advance(end + 2);
      const bytes = buffer.subarray(lineEnd + 1, end);
      if (type === "$") return { type: "bulk", bytes };
      return { type: "verbatim", format: bytes.toString("latin1", 0, 3), bytes: bytes.subarray(4) };
    }

    this.advance(lineEnd + 1);
    const aggregate = AGGREGATES[type];
    if (aggregate === undefined) return scalar(type, line);
    if (line === "-1") return { type: "null", of: "array" };
    const reply: Aggregate = { type: aggregate, items: [] };
    const count = countIn(line) * (aggregate === "map" ? 2 : 1);
    if (count === 0) return reply;
    this.open.push({ reply, count });
    return undefined;
  }

  private need(bytes: number): undefined {
    this.neededBytes = bytes;
    return undefined;
  }

  private advance(to: number): void {
    this.at = to;
    this.neededBytes = 1;
  }
}

/** Decodes bytes that hold exactly one whole reply. */
export function parseReply(bytes: Buffer): Reply {
  const parser = new ReplyParser();
  parser.feed(bytes);
  const reply = parser.next();
  if (reply === undefined) throw new ProtocolError("the reply is incomplete");
  return reply;
}

function countIn(line: string): number {
  if (!/^\d{1,10}$/.test(line)) throw new ProtocolError("invalid length in a reply");
  return Number(line);
}

function scalar(type: string, text: string): Reply {
  switch (type) {
    case "+":
      return { type: "simple", text };
    case "-":
      return { type: "error", text };
    case "(":
      return { type: "bignumber", text };
    case ":": {
      if (!/^-?\d+$/.test(text)) throw new ProtocolError("invalid integer in a reply");
      const value = Number(text);
      return { type: "integer", value: Number.isSafeInteger(value) ? value : BigInt(text) };
    }
    case ",":
      return { type: "double", value: Number(text.replace("inf", "Infinity")), text };
    case "#":
      return { type: "boolean", value: text === "t" };
    case "_":
      return { type: "null" };
    case "$":
      return { type: "null", of: "bulk" };
    default:
      throw new ProtocolError(`a reply starts with byte ${type.charCodeAt(0)}`);
  }
}
