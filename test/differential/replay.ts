import { type Command as Declared, Engine, type EngineOptions, Standalone } from "#engine";
import { type Args, type Reply, ReplyParser, sliceOfLatin1 } from "#resp";
import { Dice } from "./dice.js";
import { digestOf, restore, snapshotOf, strictHost } from "./engine-target.js";
import type { Command, Generator } from "./family.js";
import { shapeOf, showCommand, showReply } from "./replies.js";

/** Low enough that a request for a huge reply or value is refused quickly. */
export const LOW_LIMITS = { outOfMemory: false, maxReplyBytes: 2 ** 22, maxValueBytes: 2 ** 20 };

/**
 * Runs a sequence on two engines under one clock that jumps ahead, so keys and fields expire. At a
 * random point the second is replaced by a new engine that knows only its snapshot, and it alone
 * does its background work. Returns the first way in which the two differ, or a handler's crash.
 */
export function divergenceIn(
  sequence: readonly Command[],
  seed: number,
  generators: ReadonlyMap<string, Generator>,
  options: EngineOptions = {},
): string | undefined {
  const dice = new Dice(seed);
  const newEngine = (): Engine => new Engine({ ...options, host: strictHost });
  const nodes = [new Standalone(newEngine()), new Standalone(newEngine())];
  for (const node of nodes) {
    node.caller.protocol = seed % 2 === 0 ? 2 : 3;
    node.terms = LOW_LIMITS;
  }
  const restoreAt = dice.int(0, sequence.length - 1);

  for (const [at, command] of sequence.entries()) {
    const stepMs = dice.chance(0.02) ? dice.int(0, 30_000) : dice.int(0, 5);
    for (const node of nodes) node.nowMs += stepMs;
    try {
      if (at === restoreAt) nodes[1].engine = restoredCopy(nodes[1].engine, newEngine());
      const [first, second] = nodes.map((node) => answer(node, command, generators));
      if (first !== second) return `${showCommand(command)}\n  ${first}\n  ${second}`;
      nodes[1].engine.keyspace.step();
    } catch (error) {
      return `${showCommand(command)}\n${traceOf(error)}`;
    }
  }
  const [first, second] = nodes.map((node) => digestOf(node.engine));
  return first === second ? undefined : `the digests differ: ${first} and ${second}`;
}

function restoredCopy(original: Engine, copy: Engine): Engine {
  restore(copy, snapshotOf(original));
  return copy;
}

/** The part of the reply on which all nodes must agree. A local read draws its own randomness. */
function answer(
  node: Standalone,
  command: Command,
  generators: ReadonlyMap<string, Generator>,
): string {
  const args = command.map(sliceOfLatin1);
  const reply = onlyReplyIn(node.run(args));
  const declared = node.engine.commands.find(args);
  if (declared?.accepts(args.length)) checkKeyPositions(declared, args);
  if (declared?.has("node_local")) return "";
  const isLocalPick = !declared?.isLogged && generators.get(command[0])?.random;
  return showReply(isLocalPick ? shapeOf(reply) : reply);
}

/** ACL checks look for the keys before the handler has checked any argument. */
function checkKeyPositions(declared: Declared, args: Args): void {
  declared.eachKey(args, (position) => {
    if (!(position in args)) throw new Error(`there is no key at position ${position}`);
  });
}

function onlyReplyIn(bytes: Buffer): Reply {
  const parser = new ReplyParser();
  parser.feed(bytes);
  const reply = parser.next();
  if (reply === undefined || parser.next() !== undefined) throw new Error("not exactly one reply");
  return reply;
}

export function traceOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined ? (error.stack ?? error.message) : traceOf(error.cause);
}
