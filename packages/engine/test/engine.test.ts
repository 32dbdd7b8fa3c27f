import { expect, test } from "vitest";
import { BatchCaller, BatchWriter, detachedHost, Engine, Standalone } from "#engine";
import { argsOf, parseReply, ReplyWriter } from "#resp";

const TERMS = { outOfMemory: false, maxReplyBytes: 1000, maxValueBytes: 1000 };

/** Applies one command as a client of a node would, internal ones too. */
function apply(engine, words, { originId = 1, ...caller } = {}) {
  const batch = new BatchWriter();
  const reply = new ReplyWriter();
  batch.addArgs(Object.assign(new BatchCaller(), caller), argsOf(...words));
  engine.open({ timeMs: 1000, seed: 1, originId, payload: batch.finish(TERMS) });
  engine.applyNext(reply);
  return parseReply(reply.take());
}

function queue(...commands) {
  const writer = new ReplyWriter();
  for (const words of commands) writer.command(argsOf(...words));
  return writer.take();
}

function chunksOf(engine) {
  const source = engine.snapshot();
  const chunks = [];
  for (let chunk; (chunk = source.next());) if (chunk.length > 0) chunks.push(Buffer.from(chunk));
  source.close();
  return chunks;
}

function restored(chunks) {
  const engine = new Engine();
  const sink = engine.restore();
  for (const chunk of chunks) sink.write(chunk);
  sink.finish();
  return engine;
}

function digestOf(engine) {
  const job = engine.digest();
  for (;;) {
    const digest = job.step();
    if (digest !== undefined) return (job.close(), digest);
  }
}

test("a watch survives a snapshot, and still sees a later write", () => {
  const original = new Engine();
  apply(original, ["_watch", "0", "a"], { connectionId: 7 });
  const [untouched, touched] = [restored(chunksOf(original)), restored(chunksOf(original))];
  apply(touched, ["SET", "a", "1"], { originId: 2 });
  const exec = ["_exec", "0", "1", queue(["INCR", "b"])];
  expect(apply(untouched, exec, { connectionId: 7 }).items).toHaveLength(1);
  expect(apply(touched, exec, { connectionId: 7 }).type).toBe("null");
});

test("an EXEC whose watch went with its origin aborts", () => {
  const engine = new Engine();
  apply(engine, ["_watch", "0", "a"]);
  engine.forgetOrigin(1);
  expect(apply(engine, ["_exec", "0", "1", queue(["INCR", "b"])]).type).toBe("null");
});

test("a watch whose end was lost does not stand in for the next one", () => {
  const engine = new Engine();
  apply(engine, ["_watch", "0", "a"]);
  expect(apply(engine, ["_exec", "1", "1", queue(["INCR", "b"])]).type).toBe("null");
});

test("a look at a due key between two entries does not delete it", () => {
  const engine = new Engine();
  apply(engine, ["SET", "a", "1", "PX", "10"]);
  engine.prepareReads(5000, TERMS);
  expect(engine.keyspace.databases[0].typeOf(argsOf("a")[0])).toBeUndefined();
  expect(apply(engine, ["PERSIST", "a"]).value).toBe(1);
});

test("users, settings and consumer groups are in snapshots and digests", () => {
  const engine = new Engine();
  const digests = [
    ["PING"],
    ["ACL", "SETUSER", "a", "on", "~x*", "(+get ~y)"],
    ["_configure", '{"maxmemoryBytes":5}'],
    ["_group-join", "g", "c"],
  ].map((words) => (apply(engine, words), digestOf(engine)));
  expect(new Set(digests).size).toBe(4);
  expect(digestOf(restored(chunksOf(engine)))).toBe(digests[3]);
});

test("a batch or a snapshot of a newer format is refused", () => {
  const payload = Buffer.alloc(16, 2);
  expect(() => new Engine().apply({ timeMs: 0, seed: 0, originId: 1, payload })).toThrow(/upgrade/);
  const chunks = chunksOf(new Engine());
  chunks[0][chunks[0].indexOf("users") + "users".length]++;
  expect(() => restored(chunks)).toThrow(/users of format 2/);
});

test("a command that this node lacks stops it, inside a transaction too", () => {
  expect(() => apply(new Engine(), ["future"])).toThrow(/"future", which this node lacks/);
  expect(() => apply(new Engine(), ["_exec", "0", "0", queue(["future"])])).toThrow(/lacks/);
});

test("a bug in a handler gives an error reply, and is reported", () => {
  const crashes = [];
  const engine = new Engine({
    host: { ...detachedHost, commandCrashed: (_, error) => crashes.push(error) },
  });
  engine.commands.add(
    "server",
    { name: "buggy", summary: "", arity: 1, flags: ["write"] },
    ({ reply }) => {
      reply.array(2);
      throw new TypeError("oops");
    },
  );
  expect(apply(engine, ["buggy"]).text).toMatch(/^ERR internal error in 'buggy'/);
  expect(crashes).toHaveLength(1);
});

test("clients cannot call internal commands", () => {
  expect(new Standalone(new Engine()).call("_configure", "{}").text).toMatch(/unknown command/);
});

test("the reads of a transaction share the limit on a reply, and a write loses nothing to it", () => {
  const engine = new Engine();
  apply(engine, ["SET", "a", "x".repeat(600)]);
  const { items } = apply(engine, [
    "_exec",
    "0",
    "0",
    queue(["GET", "a"], ["GET", "a"], ["GETDEL", "a"]),
  ]);
  expect(items.map(({ type }) => type)).toEqual(["bulk", "error", "bulk"]);
});
