import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Argument, Client, type ClientOptions, type Value } from "#cli";
import type { ClusterStatus, NodeRole } from "#cluster";
import { flagOf, type NodeOptions } from "#server/config";
import { QUORATE } from "./paths.js";
import type { PortBlock } from "./ports.js";
import { type Outcome, Program, type ProgramOptions } from "./program.js";

export interface LaunchOptions extends ProgramOptions {
  /** Flags in camelCase: `{ role: "replica", maxmemory: "10mb" }`. */
  readonly options?: NodeOptions;
  /** What stands before `server`, to add flags for Node.js, a wrapper or a patched build. */
  readonly command?: readonly string[];
}

/** One `quorate server`. Its name, ports and directory last through restarts. */
export class TestNode {
  readonly port: number;
  /** Open only if the node was given `readPort: 0`. */
  readonly readPort: number;
  readonly peerPort: number;
  readonly metricsPort: number;
  /** The flags of the next start. */
  options: NodeOptions;
  frozen = false;
  private program: Program | undefined;
  private earlierLogs = "";
  private readonly clients = new Set<Client>();

  constructor(
    readonly name: string,
    readonly dataDir: string,
    private readonly block: PortBlock,
    private readonly launch: LaunchOptions,
  ) {
    [this.port, this.readPort, this.peerPort, this.metricsPort] = block.ports;
    const { options = {} } = launch;
    this.options = {
      name,
      peerPort: this.peerPort,
      metricsPort: this.metricsPort,
      ...(options.role !== "keeper" && { port: this.port }),
      ...(!options.diskless && { dataDir }),
      ...options,
      ...(options.readPort === 0 && { readPort: this.readPort }),
    };
  }

  get role(): NodeRole {
    return this.options.role ?? "core";
  }

  get votes(): boolean {
    return this.role !== "replica" && !this.options.diskless;
  }

  get peerAddress(): string {
    return this.options.advertise ?? `127.0.0.1:${this.peerPort}`;
  }

  get running(): boolean {
    return this.program?.running ?? false;
  }

  get pid(): number {
    return this.process.child.pid ?? 0;
  }

  /** The latest process, for its output or its end. */
  get process(): Program {
    if (this.program === undefined) throw new Error(`${this.name} was never started`);
    return this.program;
  }

  /** What every run of this node has printed. */
  get logs(): string {
    return this.earlierLogs + (this.program?.output ?? "");
  }

  /** Starts the process with these flags changed, and does not wait for it. */
  spawn(options: NodeOptions = {}): void {
    if (this.running) throw new Error(`${this.name} is already running`);
    this.options = { ...this.options, ...options };
    this.earlierLogs = this.logs.slice(-1_000_000);
    this.frozen = false;
    const [command, ...args] = this.launch.command ?? [process.execPath, QUORATE];
    this.program = new Program(command, [...args, "server", ...flagsOf(this.options)], this.launch);
  }

  async start(options?: NodeOptions): Promise<void> {
    this.spawn(options);
    await this.ready();
  }

  /** Waits for `/readyz`. */
  async ready(timeoutMs?: number): Promise<void> {
    const isReady = async (): Promise<boolean> => (await this.http("/readyz")).status === 200;
    await this.process.until(`${this.name} to be ready`, isReady, timeoutMs);
  }

  /** SIGTERM. */
  stop(): Promise<Outcome> {
    this.thaw();
    if (this.running) this.process.child.kill("SIGTERM");
    return this.process.ended;
  }

  /** SIGKILL, sent before this returns. */
  async kill(): Promise<void> {
    await this.program?.kill();
  }

  async restart(options?: NodeOptions): Promise<void> {
    await this.stop();
    await this.start(options);
  }

  freeze(): void {
    this.frozen = true;
    this.process.signal("SIGSTOP");
  }

  thaw(): void {
    this.frozen = false;
    this.process.signal("SIGCONT");
  }

  /** Kills the node and deletes its directory. */
  async wipe(): Promise<void> {
    await this.kill();
    rmSync(this.dataDir, { recursive: true, force: true });
  }

  /** Connects with the node's password and TLS. The connection closes with the cluster. */
  async client(options: Partial<ClientOptions> = {}): Promise<Client> {
    const { password, tls } = this.options;
    const trustsCa = (tls === true || tls === "on") && !("tls" in options);
    const client = await Client.connect({
      port: this.port,
      password,
      tls: trustsCa ? { ca: readFileSync(join(this.dataDir, "ca.pem")) } : undefined,
      ...options,
    });
    this.clients.add(client);
    void client.closed.then(() => this.clients.delete(client));
    return client;
  }

  /** Runs one command on a connection of its own. */
  call(...command: readonly Argument[]): Promise<Value> {
    return this.briefly((client) => client.call(...command));
  }

  info(...sections: string[]): Promise<Record<string, string>> {
    return this.briefly((client) => client.info(...sections));
  }

  digest(): Promise<string> {
    return this.briefly((client) => client.text("DEBUG", "DIGEST"));
  }

  /** Asks the metrics port, so it works on a keeper too. */
  async status(): Promise<ClusterStatus> {
    const { body } = await this.http("/status.json");
    return (JSON.parse(body) as { cluster: ClusterStatus }).cluster;
  }

  async http(path: string): Promise<{ status: number; body: string }> {
    const url = `http://127.0.0.1:${this.metricsPort}${path}`;
    const response = await fetch(url, { signal: AbortSignal.timeout(10_000) });
    return { status: response.status, body: await response.text() };
  }

  async dispose(): Promise<void> {
    for (const client of this.clients) client.close();
    await this.kill();
    this.block.release();
  }

  private async briefly<T>(use: (client: Client) => Promise<T>): Promise<T> {
    const client = await this.client();
    return use(client).finally(() => client.close());
  }
}

function flagsOf(options: NodeOptions): string[] {
  return Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined) return [];
    return `--${flagOf(name)}=${String(value)}`;
  });
}
