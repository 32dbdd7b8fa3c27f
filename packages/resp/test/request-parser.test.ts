import { describe, expect, test } from "vitest";
import { DEFAULT_REQUEST_LIMITS, latin1Of, RequestParser, viewOf } from "#resp";

function parse(text, pieceBytes, limits = {}) {
  const parser = new RequestParser({ ...DEFAULT_REQUEST_LIMITS, ...limits });
  const bytes = Buffer.from(text, "latin1");
  const commands = [];
  for (let at = 0; at < bytes.length; at += pieceBytes) {
    parser.feed(bytes.subarray(at, at + pieceBytes));
    for (let args; (args = parser.next());) commands.push(args.map(latin1Of));
  }
  return commands;
}

describe.each([
  ["whole", Infinity],
  ["byte by byte", 1],
  ["in threes", 3],
])("requests that arrive %s", (_, piece) => {
  test.each([
    ["*2\r\n$3\r\nGET\r\n$1\r\na\r\n*1\r\n$4\r\nPING\r\n", [["GET", "a"], ["PING"]]],
    ["*2\r\n$0\r\n\r\n$4\r\n\0\xff\r\n\r\n", [["", "\0\xff\r\n"]]],
    ["*0\r\n*-1\r\n\r\n  \nPING\n", [["PING"]]],
    [`set "a b\\x41\\n" 'c\\'d\\n' e"f"\r\n`, [["set", "a bA\n", "c'd\\n", "ef"]]],
    [`*40\r\n${"$1\r\nx\r\n".repeat(40)}`, [Array(40).fill("x")]],
    ["*1\r\n$4\r\nPIN", []],
  ])("parse %j", (text, commands) => {
    expect(parse(text, piece)).toEqual(commands);
  });

  test.each([
    ["*x\r\n", "invalid multibulk length"],
    ["*01\r\n", "invalid multibulk length"],
    [`*${"9".repeat(30)}`, "invalid multibulk length"],
    ["*1\r\n$-1\r\n", "invalid bulk length"],
    ["*1\r\n$\r\n", "invalid bulk length"],
    ["*1\r\n:1\r\n", "expected '$', got ':'"],
    ['get "a\r\n', "unbalanced quotes in request"],
    ['get "a"b\r\n', "unbalanced quotes in request"],
  ])("refuse %j", (text, cause) => {
    expect(() => parse(text, piece)).toThrow(`Protocol error: ${cause}`);
  });

  test.each([
    ["*3\r\n", { maxArguments: 2 }, "max-arguments"],
    ["*1\r\n$11\r\n", { maxValueBytes: 10 }, "max-value-size"],
    ["*2\r\n$5\r\naaaaa\r\n$5\r\n", { maxRequestBytes: 20 }, "max-request-size"],
    ["a".repeat(11), { maxInlineBytes: 10 }, "max-inline-size"],
  ])("name the limit that %j passes, before its bytes arrive", (text, limits, name) => {
    expect(() => parse(text, piece, limits)).toThrow(name);
  });
});

test("a large value in small pieces is copied a bounded number of times", () => {
  const size = 20 * 2 ** 20;
  const parser = new RequestParser();
  const piece = Buffer.alloc(1024, "x");
  const buffers = new Set();
  parser.feed(Buffer.from(`*1\r\n$${size}\r\n`));
  for (let fed = 0; fed < size && parser.next() === undefined; fed += piece.length) {
    parser.feed(piece);
    buffers.add(parser["buffer"]);
  }
  parser.feed(Buffer.from("\r\n"));
  expect(viewOf(parser.next()[0]).equals(Buffer.alloc(size, "x"))).toBe(true);
  expect(buffers.size).toBeLessThan(20);
});

test("a command that is put back comes again, in RESP form even if it was inline", () => {
  const parser = new RequestParser();
  parser.feed(Buffer.from("GET a\r\nGET b\r\n"));
  parser.next();
  parser.putBack();
  parser.feed(Buffer.from("GET c\r\n"));
  parser.next();
  expect(latin1Of(parser.request)).toBe("*2\r\n$3\r\nGET\r\n$1\r\na\r\n");
  expect([latin1Of(parser.next()[1]), latin1Of(parser.next()[1])]).toEqual(["b", "c"]);
});
