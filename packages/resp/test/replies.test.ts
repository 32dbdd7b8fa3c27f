import { expect, test } from "vitest";
import { formatDouble, parseReply, ReplyParser, ReplyTooLargeError, ReplyWriter } from "#resp";

function written(protocol, write) {
  const writer = new ReplyWriter(8);
  writer.protocol = protocol;
  write(writer);
  return writer.take().toString("latin1");
}

test.each([
  [(w) => w.ok(), "+OK\r\n"],
  [(w) => w.integer(0), ":0\r\n"],
  [(w) => w.integer(-5), ":-5\r\n"],
  [(w) => w.integer(2 ** 40), ":1099511627776\r\n"],
  [(w) => w.integer(2n ** 63n - 1n), ":9223372036854775807\r\n"],
  [(w) => w.text("é"), "$2\r\n\xc3\xa9\r\n"],
  [(w) => w.null(), "$-1\r\n", "_\r\n"],
  [(w) => w.nullArray(), "*-1\r\n", "_\r\n"],
  [(w) => w.double(1.5), "$3\r\n1.5\r\n", ",1.5\r\n"],
  [(w) => w.boolean(true), ":1\r\n", "#t\r\n"],
  [(w) => w.verbatim("hi"), "$2\r\nhi\r\n", "=6\r\ntxt:hi\r\n"],
  [(w) => w.map(2), "*4\r\n", "%2\r\n"],
  [(w) => w.set(2), "*2\r\n", "~2\r\n"],
  [(w) => w.push(2), "*2\r\n", ">2\r\n"],
  [(w) => (w.ok(), w.integer(1), w.wrap(5, "array", 1)), "+OK\r\n*1\r\n:1\r\n"],
])("writes %s", (write, resp2, resp3 = resp2) => {
  expect([written(2, write), written(3, write)]).toEqual([resp2, resp3]);
});

test("no text can end an error line early", () => {
  expect(written(2, (w) => w.error("ERR a\r\n+OK"))).toBe("-ERR a  +OK\r\n");
  expect(written(2, (w) => w.error("ERR \u010d\u010a"))).toBe("-ERR \xc4\x8d\xc4\x8a\r\n");
});

test("bytes that were taken are never written again", () => {
  const writer = new ReplyWriter(16);
  const taken = Array.from({ length: 50 }, (_, i) => (writer.integer(i), writer.take()));
  expect(taken.map((bytes) => parseReply(bytes).value)).toEqual([...taken.keys()]);
});

test("a reply stops at its limit", () => {
  const writer = new ReplyWriter();
  writer.limitLength(10);
  expect(() => writer.text("x".repeat(10))).toThrow(ReplyTooLargeError);
});

test.each([
  [0.1, "0.10000000000000001"],
  [-0, "-0"],
  [3, "3"],
  [1e17, "1e+17"],
  [1e16, "10000000000000000"],
  [1e-5, "1.0000000000000001e-05"],
  [0.0001, "0.0001"],
  [-Infinity, "-inf"],
  [2 ** 50 + 0.25, "1125899906842624.2"],
])("prints %d as C does", (value, text) => {
  expect(formatDouble(value)).toBe(text);
});

test.each([Infinity, 1])("parses nested replies in pieces of %d bytes", (piece) => {
  const bytes = Buffer.from("%1\r\n+a\r\n*3\r\n$2\r\n\r\n\r\n~0\r\n,-inf\r\n:9007199254740993\r\n");
  const parser = new ReplyParser();
  const replies = [];
  for (let at = 0; at < bytes.length; at += piece) {
    parser.feed(bytes.subarray(at, at + piece));
    for (let reply; (reply = parser.next());) replies.push(reply);
  }
  const items = [
    { type: "bulk", bytes: Buffer.from("\r\n") },
    { type: "set", items: [] },
    { type: "double", value: -Infinity, text: "-inf" },
  ];
  expect(replies).toEqual([
    {
      type: "map",
      items: [
        { type: "simple", text: "a" },
        { type: "array", items },
      ],
    },
    { type: "integer", value: 9007199254740993n },
  ]);
});
