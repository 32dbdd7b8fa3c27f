import type { Command } from "#engine";
import { type Args, parseReply, ReplyWriter, type Slice, sliceOf } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { errorOfReply } from "./errors.js";
import { type Argument, type Decoder, type Value, valueOf } from "./values.js";

const SCRATCH_BYTES = 4096;
const MOST_ARGUMENTS = 8;
const BULK = 0x24;
const LF = 0x0a;

/**
 * Runs a program's local reads straight on the engine. The way of a socket's request, through the
 * parser, the scheduler and the outbox, would cost several times as much as the read itself.
 */
export class DirectReader {
  private readonly scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  /** An array of slices into `scratch` for each number of arguments. */
  private readonly argsByCount = Array.from({ length: MOST_ARGUMENTS + 1 }, (_, count) =>
    Array.from({ length: count + 1 }, (): Slice => sliceOf(this.scratch)),
  );
  private readonly reply = new ReplyWriter(SCRATCH_BYTES);
  private readonly written: Slice = sliceOf(this.scratch);

  constructor(
    private readonly node: Node,
    private readonly connection: Connection,
  ) {}

  /** Gives `undefined` if the command has to take the usual way. */
  read<Text>(
    command: Command,
    values: readonly Argument[],
    decode: Decoder<Text>,
  ): Value<Text> | undefined {
    const { connection, node, reply } = this;
    const route = node.routes.of(command);
    const isPlainRead = route.readsData && !command.isLogged && !route.blocks && !route.sequential;
    const isNextInLine = connection.isIdle && connection.parser.unreadBytes === 0;
    if (!isPlainRead || !isNextInLine || connection.readMode !== "local") return undefined;
    if (node.unavailable !== undefined || !command.accepts(values.length + 1)) return undefined;
    const args = this.argsOf(command, values);
    if (args === undefined) return undefined;

    reply.rewind(0);
    node.prepareReads(node.stats.startLap());
    node.dispatcher.runHere(connection, route, args, reply);
    node.outbox.flush();
    return this.decodeReply(decode);
  }

  /** Only for a few short strings in ASCII, which a loop copies faster than native code does. */
  private argsOf({ name }: Command, values: readonly Argument[]): Args | undefined {
    if (values.length > MOST_ARGUMENTS) return undefined;
    const { scratch } = this;
    const args = this.argsByCount[values.length];
    let at = 0;
    for (let position = 0; position < args.length; position++) {
      const value = position === 0 ? name : values[position - 1];
      const text = Number.isSafeInteger(value) ? String(value) : value;
      if (typeof text !== "string" || at + text.length > SCRATCH_BYTES) return undefined;
      args[position].start = at;
      for (let i = 0; i < text.length; i++) {
        const code = text.charCodeAt(i);
        if (code > 0x7f) return undefined;
        scratch[at++] = code;
      }
      args[position].end = at;
    }
    return args;
  }

  private decodeReply<Text>(decode: Decoder<Text>): Value<Text> {
    const { buffer, start, end } = this.reply.peek(this.written);
    if (buffer[start] === BULK) {
      let body = start;
      while (buffer[body++] !== LF);
      return decode(buffer, body, end - 2);
    }
    const parsed = parseReply(buffer.subarray(start, end));
    if (parsed.type === "error") throw errorOfReply(parsed.text);
    return valueOf(parsed, decode);
  }
}
