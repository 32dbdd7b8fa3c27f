import { ProtocolError, type Reply, RequestParser, viewOf } from "#resp";
import type { Client } from "../client/client.js";
import { textOf } from "../client/value.js";

const MAX_ERRORS_SHOWN = 20;

/**
 * Sends the commands of a stream without waiting for each reply. The commands of one chunk travel
 * while those of the chunk before are answered, which keeps the node busy and our memory flat.
 */
export async function pipe(
  client: Client,
  input: AsyncIterable<Buffer>,
): Promise<{ replies: number; errors: number }> {
  const parser = new RequestParser();
  const totals = { replies: 0, errors: 0 };
  const count = (reply: Reply): void => {
    totals.replies++;
    if (reply.type !== "error" || ++totals.errors > MAX_ERRORS_SHOWN) return;
    process.stderr.write(`command ${totals.replies}: ${textOf(reply)}\n`);
  };

  let answered: Promise<unknown> = Promise.resolve();
  const send = async (chunk: Buffer): Promise<void> => {
    const earlier = answered;
    const replies = [];
    try {
      parser.feed(chunk);
      for (let args; (args = parser.next());) {
        if (args.length > 0) replies.push(client.request(args.map(viewOf)).then(count));
      }
    } finally {
      answered = Promise.all([earlier, ...replies]).then(() => undefined);
      // Awaited a chunk later, which is too late for Node.js to count a rejection as handled.
      answered.catch(() => undefined);
    }
    await earlier;
  };

  try {
    for await (const chunk of input) await send(chunk);
    // An inline command on the last line may lack its newline.
    if (parser.unreadBytes > 0) await send(Buffer.from("\n"));
    if (parser.unreadBytes > 0) throw new ProtocolError("the input ends too soon");
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    await answered;
    throw new Error(`command ${totals.replies + 1} is malformed or cut short: ${error.message}`, {
      cause: error,
    });
  }
  await answered;
  return totals;
}
