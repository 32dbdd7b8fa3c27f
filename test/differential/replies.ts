import { itemsOf } from "#cli";
import type { Reply } from "#resp";
import type { Command } from "./family.js";

export { itemsOf };

/** Equal replies, and only those, give equal text. */
export function showReply(reply: Reply): string {
  if ("items" in reply) return `${reply.type}[${reply.items.map(showReply).join(", ")}]`;
  if ("bytes" in reply) return quote(reply.bytes.toString("latin1"));
  if ("text" in reply) return `${reply.type} ${quote(reply.text)}`;
  return "value" in reply ? String(reply.value) : `nil ${reply.of ?? ""}`.trim();
}

/** As redis-cli would take it. */
export function showCommand(command: Command): string {
  return command.map((word) => (/^[\w.:+*$#-]+$/.test(word) ? word : quote(word))).join(" ");
}

function quote(bytes: string): string {
  const escape = (byte: string): string => `\\x${Buffer.from(byte, "latin1").toString("hex")}`;
  return `"${bytes.replace(/[^ -~]|["\\]/g, escape)}"`;
}

/** The bytes of a string reply, one in each character. */
export function wordOf(reply: Reply): string {
  if ("bytes" in reply) return reply.bytes.toString("latin1");
  return "text" in reply ? reply.text : showReply(reply);
}

export function note(text: string): Reply {
  return { type: "simple", text };
}

function sortedInGroups(reply: Reply, size: number): Reply {
  if (!("items" in reply)) return reply;
  const groups: string[] = [];
  for (let at = 0; at < reply.items.length; at += size) {
    groups.push(
      reply.items
        .slice(at, at + size)
        .map(showReply)
        .join(" "),
    );
  }
  return { type: reply.type, items: groups.sort().map(note) };
}

export function unordered(reply: Reply): Reply {
  return sortedInGroups(reply, 1);
}

export function unorderedPairs(reply: Reply): Reply {
  return sortedInGroups(reply, 2);
}

/** The types and lengths in a reply, without its contents. */
export function shapeOf(reply: Reply): Reply {
  if ("items" in reply) return { type: reply.type, items: reply.items.map(shapeOf) };
  return reply.type === "null" || reply.type === "error" ? reply : note(reply.type);
}

/** With this as its `COUNT`, a scan from cursor 0 takes in everything that a sequence can make. */
export const WHOLE_SCAN = "1000000";

/** Cursors are each server's own, so a page is compared only if it holds the whole collection. */
export function scanPage(
  cursorAt: number,
  sort = unordered,
): (reply: Reply, command: Command) => Reply {
  return (reply, command) => {
    const count = command[command.lastIndexOf("COUNT") + 1];
    if (command[cursorAt] !== "0" || count !== WHOLE_SCAN) return note("a page");
    return { type: "array", items: itemsOf(reply).map((item) => sort(item)) };
  };
}
