import type { Socket } from "node:net";
import { type Reply, ReplyParser, ReplyWriter, sliceOf } from "#resp";
import { ConnectionError, openSocket, reasonOf, type SocketOptions } from "./socket.js";
import { ReplyError, textOf, type Value, valueOf } from "./value.js";

export type Argument = string | number | bigint | Buffer;

export interface ClientOptions extends SocketOptions {
  readonly user?: string;
  readonly password?: string;
  readonly database?: number;
  readonly protocol?: 2 | 3;
}

interface Waiter {
  resolve(reply: Reply): void;
  reject(error: Error): void;
}

/** With this many messages unread and no reply awaited, the socket is left unread too. */
const MAX_UNREAD_MESSAGES = 65_536;

/**
 * A binary-safe RESP2 and RESP3 connection. Commands issued in one tick leave in one write. It
 * never reconnects or sends again, so the caller sees exactly what the server did.
 */
export class Client {
  /** Resolves with the reason once the connection has ended. */
  readonly closed: Promise<ConnectionError>;
  private readonly parser = new ReplyParser();
  private readonly output = new ReplyWriter();
  private readonly requests = new Queue<Waiter>();
  private readonly receivers = new Queue<Waiter>();
  private readonly messages = new Queue<Reply>();
  private failure: ConnectionError | undefined;

  static async connect(options: ClientOptions): Promise<Client> {
    const { user, password, database, protocol } = options;
    const client = new Client(await openSocket(options));
    try {
      if (user !== undefined) await client.call("AUTH", user, password ?? "");
      else if (password !== undefined) await client.call("AUTH", password);
      if (protocol === 3) await client.call("HELLO", 3);
      if (database) await client.call("SELECT", database);
      return client;
    } catch (error) {
      client.close();
      throw error;
    }
  }

  private constructor(readonly socket: Socket) {
    let cause: Error | undefined;
    socket.on("data", (chunk: Buffer) => this.read(chunk));
    socket.on("error", (error) => (cause = error));
    this.closed = new Promise((resolve) => socket.on("close", () => resolve(this.fail(cause))));
  }

  get open(): boolean {
    return !this.socket.destroyed;
  }

  /** The reply exactly as it came, an error too. Rejects only if the connection is lost. */
  send(...command: readonly Argument[]): Promise<Reply> {
    return this.request(command);
  }

  pipeline(commands: readonly (readonly Argument[])[]): Promise<Reply[]> {
    return Promise.all(commands.map((command) => this.request(command)));
  }

  /** The reply as a plain value with UTF-8 strings. An error reply rejects, as in those below. */
  async call(...command: readonly Argument[]): Promise<Value> {
    return valueOf(await this.succeed(command));
  }

  async text(...command: readonly Argument[]): Promise<string> {
    return textOf(await this.succeed(command));
  }

  /** A bulk reply's bytes, or `null` for any other reply. */
  async bytes(...command: readonly Argument[]): Promise<Buffer | null> {
    const reply = await this.succeed(command);
    return "bytes" in reply ? reply.bytes : null;
  }

  /** The fields of `INFO`. */
  async info(...sections: readonly string[]): Promise<Record<string, string>> {
    const lines = (await this.text("INFO", ...sections)).matchAll(/^([^#\s:]+):(.*)$/gm);
    return Object.fromEntries([...lines].map(([, field, value]) => [field, value]));
  }

  /** Sends a command, such as `SUBSCRIBE`, whose answers are left for `receive`. */
  write(command: readonly Argument[]): void {
    if (this.output.length === 0) process.nextTick(() => this.socket.write(this.output.take()));
    this.output.command(command.map((arg) => sliceOf(Buffer.isBuffer(arg) ? arg : String(arg))));
  }

  /** The next push, or the next reply that no request was waiting for. */
  receive(): Promise<Reply> {
    const message = this.messages.shift();
    return message === undefined ? this.waitIn(this.receivers) : Promise.resolve(message);
  }

  close(): void {
    this.socket.destroy();
  }

  /** Like `send`, for a command too long to spread. */
  request(command: readonly Argument[]): Promise<Reply> {
    this.write(command);
    return this.waitIn(this.requests);
  }

  private async succeed(command: readonly Argument[]): Promise<Reply> {
    const reply = await this.request(command);
    if (reply.type === "error") throw new ReplyError(textOf(reply));
    return reply;
  }

  private waitIn(queue: Queue<Waiter>): Promise<Reply> {
    if (this.failure) return Promise.reject(this.failure);
    if (this.socket.isPaused()) this.socket.resume();
    return new Promise((resolve, reject) => queue.push({ resolve, reject }));
  }

  private read(chunk: Buffer): void {
    this.parser.feed(chunk);
    try {
      for (let reply; (reply = this.parser.next());) {
        const request = reply.type === "push" ? undefined : this.requests.shift();
        const waiter = request ?? this.receivers.shift();
        if (waiter) waiter.resolve(reply);
        else this.messages.push(reply);
      }
    } catch (cause) {
      this.socket.destroy(new Error("the server does not speak plain RESP", { cause }));
    }
    if (this.messages.length >= MAX_UNREAD_MESSAGES && this.requests.length === 0) {
      this.socket.pause();
    }
  }

  private fail(cause: Error | undefined): ConnectionError {
    const message = cause ? `the connection failed: ${reasonOf(cause)}` : "the connection closed";
    this.failure = new ConnectionError(message, { cause });
    for (let waiter; (waiter = this.requests.shift() ?? this.receivers.shift());) {
      waiter.reject(this.failure);
    }
    return this.failure;
  }
}

/** `Array.shift` is linear in a long array, which would make a deep pipeline quadratic. */
class Queue<Item> {
  private incoming: Item[] = [];
  private outgoing: Item[] = [];

  get length(): number {
    return this.incoming.length + this.outgoing.length;
  }

  push(item: Item): void {
    this.incoming.push(item);
  }

  shift(): Item | undefined {
    if (this.outgoing.length === 0)
      [this.outgoing, this.incoming] = [this.incoming.reverse(), this.outgoing];
    return this.outgoing.pop();
  }
}
