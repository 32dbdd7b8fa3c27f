import type { Reply } from "#resp";
import { Client, type ClientOptions } from "../client/client.js";
import { formatReply, type Style } from "./format.js";

/** After these the server talks and the client listens. */
const STREAMING = /^(monitor|[ps]?subscribe|quorate subscribe)( |$)/;
/** Their replies are prose, which RESP2 cannot tell from data. */
const PROSE = /^(info|cluster (info|nodes)|client (list|info)|(latency|memory) doctor|lolwut)( |$)/;
/** In RESP3 they are answered only with pushes. */
const UNSUBSCRIBING = /^([ps]?unsubscribe|quorate unsubscribe)( |$)/;

/** A user's connection. After it is lost or interrupted, the next command makes it again. */
export class Session {
  private client: Client | undefined;

  constructor(
    private options: ClientOptions,
    private readonly style: Style,
  ) {}

  get prompt(): string {
    const { host, port, database } = this.options;
    return `${host}:${port}${database ? `[${database}]` : ""}> `;
  }

  async connection(): Promise<Client> {
    if (!this.client?.open) this.client = await Client.connect(this.options);
    return this.client;
  }

  /** Prints the reply, and says whether it was a success. A subscription goes on until `close`. */
  async run(command: readonly Buffer[]): Promise<boolean> {
    const name = command
      .slice(0, 2)
      .map((word) => word.toString("latin1", 0, 32))
      .join(" ")
      .toLowerCase();
    const client = await this.connection();
    if (STREAMING.test(name)) return this.listen(client, command);
    if (UNSUBSCRIBING.test(name)) return this.print({ type: "error", text: "ERR not subscribed" });
    const reply = await client.request(command);
    if (reply.type !== "error") this.remember(command);
    const isProse = reply.type === "bulk" && PROSE.test(name);
    return this.print(isProse ? { type: "verbatim", format: "txt", bytes: reply.bytes } : reply);
  }

  close(): void {
    this.client?.close();
  }

  private async listen(client: Client, command: readonly Buffer[]): Promise<boolean> {
    client.write(command);
    while (await this.print(await client.receive()));
    return false;
  }

  /** Keeps what the next connection must repeat. */
  private remember(command: readonly Buffer[]): void {
    if (command.length > 3) return;
    const name = command[0].toString().toLowerCase();
    const argument = (at: number): string | undefined => command.slice(1).at(at)?.toString();
    const { options } = this;
    if (name === "select") this.options = { ...options, database: Number(argument(0)) };
    if (name === "auth") this.options = { ...options, user: argument(-2), password: argument(-1) };
  }

  private async print(reply: Reply): Promise<boolean> {
    const failed = reply.type === "error";
    const stream = failed && this.style !== "json" ? process.stderr : process.stdout;
    await new Promise((resolve) => stream.write(formatReply(reply, this.style), resolve));
    return !failed;
  }
}
