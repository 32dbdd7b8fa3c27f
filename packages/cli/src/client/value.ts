import type { Reply } from "#resp";

/** A reply in plain JavaScript. An error inside an aggregate is a `ReplyError`. */
export type Value =
  string | number | bigint | boolean | null | ReplyError | Value[] | { [key: string]: Value };

/** An error that the server sent. */
export class ReplyError extends Error {
  override readonly name = "ReplyError";

  /** The first word, such as `WRONGTYPE`. */
  get code(): string {
    return this.message.split(" ", 1)[0];
  }
}

export function valueOf(reply: Reply): Value {
  switch (reply.type) {
    case "simple":
    case "bulk":
    case "verbatim":
    case "bignumber":
      return textOf(reply);
    case "error":
      return new ReplyError(textOf(reply));
    case "integer":
    case "double":
    case "boolean":
      return reply.value;
    case "null":
      return null;
    case "map":
      return Object.fromEntries(pairsOf(reply).map(([key, item]) => [textOf(key), valueOf(item)]));
    default:
      return reply.items.map(valueOf);
  }
}

/** A scalar reply as UTF-8 text. Anything else is empty. */
export function textOf(reply: Reply): string {
  if ("bytes" in reply) return reply.bytes.toString();
  if ("text" in reply) return Buffer.from(reply.text, "latin1").toString();
  return "value" in reply ? String(reply.value) : "";
}

export function itemsOf(reply: Reply | undefined): Reply[] {
  return reply !== undefined && "items" in reply ? reply.items : [];
}

/** The entries of a map, or of the flat array that stands for one in RESP2. */
export function pairsOf(reply: Reply | undefined): [Reply, Reply][] {
  const items = itemsOf(reply);
  return Array.from({ length: items.length >> 1 }, (_, at) => [items[2 * at], items[2 * at + 1]]);
}
