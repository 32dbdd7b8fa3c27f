import { describe, expect, test } from "vitest";
import { parseReply, type Reply, splitInline } from "#resp";
import { CommandHelp } from "../src/console/command-help.js";
import { formatReply, type Style } from "../src/console/format.js";

function shown(resp: string, style: Style): string {
  return formatReply(parseReply(Buffer.from(resp, "latin1")), style).toString();
}

describe("replies", () => {
  const NESTED = "*3\r\n:1\r\n*2\r\n$1\r\na\r\n_\r\n%1\r\n+k\r\n,1.5\r\n";

  test("on a terminal show their types and nesting", () => {
    expect(shown(NESTED, "typed")).toBe(
      '1) (integer) 1\n2) 1) "a"\n   2) (nil)\n3) 1# k => (double) 1.5\n',
    );
  });

  test("in a pipe are bare values", () => {
    expect(shown(NESTED, "raw")).toBe("1\na\n\nk\n1.5\n");
  });

  test("in JSON keep maps, errors and all 64 bits", () => {
    expect(shown(NESTED, "json")).toBe('[1,["a",null],{"k":1.5}]\n');
    expect(shown("*3\r\n:9223372036854775807\r\n-ERR no\r\n,inf\r\n", "json")).toBe(
      '[9223372036854775807,{"error":"ERR no"},"inf"]\n',
    );
  });

  test.each([
    ["every byte", Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))],
    ["text with control characters", Buffer.from('é "\\\x1b[2J\u009b')],
  ])("quote %s so that the prompt reads it back", (_, bytes) => {
    const line = formatReply({ type: "bulk", bytes }, "typed");
    expect(line.toString().trimEnd()).not.toMatch(/\p{C}/u);
    expect(splitInline(line)).toEqual([bytes]);
  });
});

describe("help from COMMAND DOCS", () => {
  function replyOf(value: string | object): Reply {
    if (typeof value === "string") return { type: "simple", text: value };
    const items = Array.isArray(value) ? value : Object.entries(value).flat();
    return { type: "array", items: items.map(replyOf) };
  }

  const key = { name: "key", type: "key" };
  const expiry = [
    { name: "seconds", type: "integer", token: "EX" },
    { name: "keepttl", type: "pure-token", token: "KEEPTTL" },
  ];
  const help = new CommandHelp(
    replyOf({
      set: {
        summary: "Sets.",
        arguments: [
          key,
          { name: "value" },
          { type: "oneof", flags: ["optional"], arguments: expiry },
        ],
      },
      setnx: {},
      del: { arguments: [{ ...key, flags: ["multiple"] }] },
      object: { subcommands: { "object|encoding": { arguments: [key] }, "object|freq": {} } },
    }),
  );

  test("completes commands, subcommands and keywords in the case being typed", () => {
    expect(help.complete("se")).toEqual(["set", "setnx"]);
    expect(help.complete("object ")).toEqual(["ENCODING", "FREQ"]);
    expect(help.complete("SET a b K")).toEqual(["KEEPTTL"]);
  });

  test("hints at the arguments still to come", () => {
    expect(help.hint("set")).toBe("key value [EX seconds|KEEPTTL]");
    expect(help.hint('set "a b" ')).toBe("value [EX seconds|KEEPTTL]");
    expect(help.hint("del a b")).toBe("[key ...]");
    expect(help.hint("object encoding")).toBe("key");
    expect(help.hint("unknown")).toBe("");
  });

  test("describes a command", () => {
    expect(help.describe(["set"])).toBe("SET key value [EX seconds|KEEPTTL]\n  Sets.");
  });
});
