import { expect, test } from "vitest";
import { builtInCommands } from "#server";
import { exchange } from "../server/wire.js";
import { startNode } from "../support/testing.js";

/** These would end or stall the conversation, which is their purpose. */
const LEFT_OUT =
  /^(client\|(pause|kill)|debug|wait|quorate\|backup|save|bgsave|bgrewriteaof|auth)$/;

const WORDS = [
  ...["", "0", "1", "2", "3", "-1", "9223372036854775807", "-9223372036854775808", "1e400", "nan"],
  ...[
    "*",
    "[",
    "a",
    "__proto__",
    "constructor",
    "\\x00\\xff\\r\\n",
    "get",
    "set",
    "quorate",
    "default",
  ],
  ...[
    "on",
    "off",
    "yes",
    "no",
    "id",
    "type",
    "prefix",
    "bcast",
    "optin",
    "redirect",
    "reset",
    "skip",
  ],
  ...[
    "filterby",
    "pattern",
    "aclcat",
    "module",
    "samples",
    "remove",
    "transfer",
    "linearizable",
    "command",
  ],
];

const SEQUENCES = 400;
const COMMANDS_EACH = 12;

test("no arguments crash a command of the server, in a transaction or outside one", async () => {
  const node = await startNode();
  const names = (await builtInCommands())
    .filter(
      ({ name, run }) => (run === undefined || name.startsWith("acl|")) && !LEFT_OUT.test(name),
    )
    .map(({ name }) => name.replace("|", " "));
  let seed = 1;
  const pick = (items) => items[(seed = (seed * 48_271) % 0x7fffffff) % items.length];
  const line = () => {
    const name = pick(names);
    // A rule for the default user would lock the next sequence out.
    const words = WORDS.filter((word) => name !== "acl setuser" || word !== "default");
    return [
      name,
      ...Array.from({ length: pick([0, 1, 1, 2, 2, 3, 4]) }, () => `"${pick(words)}"`),
    ].join(" ");
  };

  let replies = "";
  for (let sequence = 0; sequence < SEQUENCES; sequence++) {
    const lines = Array.from({ length: COMMANDS_EACH }, line);
    if (sequence % 4 === 0) lines.splice(1, 1, "multi", "incr n", lines[1], "exec");
    replies += await exchange(node.port, `${lines.join("\r\n")}\r\n`);
  }
  expect(replies.match(/internal error.*|.*Cannot read.*/g)).toBe(null);
  expect(replies.match(/^\+OK/gm).length).toBeGreaterThan(SEQUENCES / 2);
  expect(await node.call("INCR", "alive")).toBe(1);
});
