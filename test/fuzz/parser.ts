import { isDeepStrictEqual } from "node:util";
import {
  DEFAULT_REQUEST_LIMITS,
  latin1Of,
  ProtocolError,
  ReplyWriter,
  type RequestLimits,
  RequestParser,
  sliceOfLatin1,
} from "#resp";
import { Dice } from "../differential/dice.js";
import type { Command } from "../differential/family.js";
import { showCommand } from "../differential/replies.js";
import { damaged } from "./damage.js";

const STREAMS_PER_ROUND = 100;

const TIGHT_LIMITS: RequestLimits = {
  maxArguments: 4,
  maxValueBytes: 100,
  maxRequestBytes: 250,
  maxInlineBytes: 200,
};

/**
 * Intact requests must parse as what was sent. Damaged ones may only end in a `ProtocolError`, and
 * must give the same commands whether they arrive whole or in pieces.
 */
export function fuzzParser(seed: number): string | undefined {
  const dice = new Dice(seed);
  for (let i = 0; i < STREAMS_PER_ROUND; i++) {
    const commands = dice.repeat(1, 6, () => dice.repeat(1, 5, () => dice.value()));
    const intact = Buffer.concat(commands.map((command) => encoded(command, dice)));
    if (!isDeepStrictEqual(parse(piecesOf(intact, dice), DEFAULT_REQUEST_LIMITS), commands)) {
      return `intact requests were misread: ${intact.toString("hex")}`;
    }
    const bytes = damaged(intact, dice);
    const limits = dice.pick([DEFAULT_REQUEST_LIMITS, TIGHT_LIMITS]);
    if (!isDeepStrictEqual(parse([bytes], limits), parse(piecesOf(bytes, dice), limits))) {
      return `the result depends on how the bytes are split: ${bytes.toString("hex")}`;
    }
  }
  return undefined;
}

function encoded(command: Command, dice: Dice): Buffer {
  // A line that starts with a star would be taken for an array.
  if (dice.chance(0.3)) return Buffer.from(` ${showCommand(command)}${dice.pick(["\n", "\r\n"])}`);
  const writer = new ReplyWriter(256);
  writer.command(command.map(sliceOfLatin1));
  return writer.take();
}

function piecesOf(bytes: Buffer, dice: Dice): Buffer[] {
  const longest = dice.pick([1, 8, 100]);
  const pieces: Buffer[] = [];
  for (let at = 0, end; at < bytes.length; at = end) {
    end = at + dice.int(1, longest);
    pieces.push(bytes.subarray(at, end));
  }
  return pieces;
}

/** Overwrites each piece once it is read, as a socket's shared buffer is. */
function parse(pieces: readonly Buffer[], limits: RequestLimits): (Command | "refused")[] {
  const parser = new RequestParser(limits);
  const commands: Command[] = [];
  try {
    for (const piece of pieces) {
      const chunk = Buffer.from(piece);
      parser.feed(chunk);
      for (let args; (args = parser.next());) commands.push(args.map(latin1Of));
      chunk.fill(0);
    }
  } catch (error) {
    if (error instanceof ProtocolError) return [...commands, "refused"];
    throw error;
  }
  return commands;
}
