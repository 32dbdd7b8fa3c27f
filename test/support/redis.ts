import { Client, type ClientOptions } from "#cli";
import { type PortBlock, reservePorts } from "./ports.js";
import { Program } from "./program.js";
import { Scratch } from "./watchdog.js";

/** A real redis-server on loopback that saves nothing unless its arguments say so. */
export class RedisServer {
  readonly port: number;
  readonly process: Program;
  private readonly clients: Client[] = [];

  /** `directory` is the server's `dir`: one of its own unless given. */
  static async start(args: readonly string[] = [], directory?: string): Promise<RedisServer> {
    const scratch = new Scratch();
    const server = new RedisServer(await reservePorts(), scratch, directory ?? scratch.path, args);
    await server.process.printed(/Ready to accept connections/i).catch(async (error: unknown) => {
      await server.close();
      throw error;
    });
    return server;
  }

  private constructor(
    private readonly block: PortBlock,
    private readonly scratch: Scratch,
    readonly directory: string,
    args: readonly string[],
  ) {
    [this.port] = block.ports;
    const place = ["--bind", "127.0.0.1", "--port", `${this.port}`, "--dir", directory];
    const manner = ["--save", "", "--enable-debug-command", "yes"];
    this.process = new Program("redis-server", [...place, ...manner, ...args]);
  }

  async client(options: Partial<ClientOptions> = {}): Promise<Client> {
    const client = await Client.connect({ port: this.port, ...options });
    this.clients.push(client);
    return client;
  }

  async close(): Promise<void> {
    for (const client of this.clients) client.close();
    await this.process.kill();
    this.block.release();
    this.scratch.remove();
  }
}
