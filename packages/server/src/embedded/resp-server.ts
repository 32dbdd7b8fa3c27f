import {
  bytesOf,
  DEFAULT_REQUEST_LIMITS,
  type Protocol,
  ProtocolError,
  ReplyWriter,
  type RequestLimits,
  RequestParser,
} from "#resp";
import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer, type TlsOptions } from "node:tls";
import { errorTextOf, type Result, SimpleString, writeResult } from "./values.js";

export interface RespClient {
  readonly socket: Socket;
  /** Changed by `HELLO`. */
  protocol: Protocol;
}

/** Gets the arguments after the command's name. What it throws becomes an error reply. */
export type RespHandler = (args: Buffer[], client: RespClient) => Result | Promise<Result>;

export interface RespServerOptions {
  readonly tls?: TlsOptions;
  readonly limits?: Partial<RequestLimits>;
}

const FLUSH_BYTES = 64 * 1024;

/** What stock clients send by themselves. A handler of the same name replaces one. */
const BUILT_IN: Readonly<Record<string, RespHandler>> = {
  ping: ([message]) => message ?? new SimpleString("PONG"),
  info: () => "loading:0\r\n",
  quit: () => {},
  hello([version], client) {
    const protocol = Number(version?.toString() ?? client.protocol);
    if (protocol !== 2 && protocol !== 3) throw new Error("NOPROTO unsupported protocol version");
    client.protocol = protocol;
    return { server: "quorate-resp", proto: protocol, mode: "standalone", role: "master" };
  },
};

/**
 * A server that speaks RESP2 and RESP3, over TCP or TLS, with inline commands and pipelining. Each
 * client's commands run one after the other. The caller listens on it and closes it.
 */
export function createRespServer(
  commands: Readonly<Record<string, RespHandler>>,
  { limits, tls }: RespServerOptions = {},
): Server {
  const entries = [...Object.entries(BUILT_IN), ...Object.entries(commands)];
  const handlers = new Map(entries.map(([name, handler]) => [name.toLowerCase(), handler]));
  const accept = (socket: Socket): void => {
    const parser = new RequestParser({ ...DEFAULT_REQUEST_LIMITS, ...limits });
    socket.setNoDelay().on("error", () => {});
    serve(socket, parser, handlers).catch(() => socket.destroy());
  };
  const options = { allowHalfOpen: true };
  return tls ? createTlsServer({ ...tls, ...options }, accept) : createServer(options, accept);
}

async function serve(
  socket: Socket,
  parser: RequestParser,
  handlers: ReadonlyMap<string, RespHandler>,
): Promise<void> {
  const client: RespClient = { socket, protocol: 2 };
  const reply = new ReplyWriter(4096);
  const flush = (): Promise<unknown> => new Promise((sent) => socket.write(reply.take(), sent));
  try {
    reading: for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
      parser.feed(chunk as Buffer);
      for (let request = parser.next(); request !== undefined; request = parser.next()) {
        const [word, ...args] = request.map(bytesOf);
        const name = word.toString("utf8", 0, 128).toLowerCase();
        await answer(reply, client, name, handlers.get(name), args);
        if (name === "quit") break reading;
        if (reply.length >= FLUSH_BYTES) await flush();
      }
      await flush();
    }
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    reply.error(errorTextOf(error));
  }
  socket.end(reply.take()).resume();
}

async function answer(
  reply: ReplyWriter,
  client: RespClient,
  name: string,
  handler: RespHandler | undefined,
  args: Buffer[],
): Promise<void> {
  const mark = reply.length;
  try {
    if (handler === undefined) throw new Error(`unknown command '${name}'`);
    const result = await handler(args, client);
    reply.protocol = client.protocol;
    writeResult(reply, result);
  } catch (error) {
    reply.rewind(mark);
    reply.error(errorTextOf(error));
  }
}
