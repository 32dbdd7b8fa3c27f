import type { ReplyWriter } from "#resp";

/** A reply as plain data. Strings hold one byte in each character, and numbers are integers. */
export type PlainReply =
  | string
  | number
  | null
  | Status
  | readonly PlainReply[]
  | ReadonlySet<PlainReply>
  | ReadonlyMap<PlainReply, PlainReply>
  | { readonly [field: string]: PlainReply | undefined };

/** A string that is sent as a status line. */
export class Status {
  constructor(readonly text: string) {}
}

/** For replies that are rare and deeply nested. An object is a map, less its undefined fields. */
export function writePlain(reply: ReplyWriter, value: PlainReply): void {
  if (value === null) reply.null();
  else if (typeof value === "string") reply.latin1(value);
  else if (typeof value === "number") reply.integer(Math.round(value));
  else if (value instanceof Status) reply.simple(value.text);
  else for (const item of writeHeader(reply, value)) writePlain(reply, item);
}

function writeHeader(reply: ReplyWriter, value: object): readonly PlainReply[] {
  if (Array.isArray(value) || value instanceof Set) {
    const items = [...(value as Iterable<PlainReply>)];
    reply[Array.isArray(value) ? "array" : "set"](items.length);
    return items;
  }
  const all = (value instanceof Map ? [...value] : Object.entries(value)) as PlainReply[][];
  const pairs = all.filter(([, item]) => item !== undefined);
  reply.map(pairs.length);
  return pairs.flat();
}
