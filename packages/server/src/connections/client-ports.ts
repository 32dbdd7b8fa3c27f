import type { Cluster } from "#cluster";
import { createServer, type Socket } from "node:net";
import type { Node } from "../node.js";
import { ClientTls } from "../tls/index.js";
import { SocketLink } from "./link.js";
import { listen, type OpenPort } from "./listen.js";

const SOCKET_OPTIONS = {
  allowHalfOpen: true,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: 300_000,
};

/**
 * The ports that speak RESP. They are bound before the node has its cluster, which must know the
 * address to announce, and a client that connects in between waits.
 */
export class ClientPorts {
  client: number | undefined;
  read: number | undefined;
  private readonly opened: OpenPort[] = [];
  private tls: ClientTls | undefined;
  private early: (() => void)[] | undefined = [];

  constructor(private readonly node: Node) {}

  async open(): Promise<void> {
    const { config, logger } = this.node;
    if (config.tls) {
      this.tls = new ClientTls(config, {
        info: (message) => logger.info({}, message),
        warn: (message) => logger.warn({}, message),
      });
    }
    this.client = await this.openPort(config.port, "--port", config.role === "replica");
    this.read = await this.openPort(config.readPort, "--read-port", true);
    this.node.port = this.client ?? 0;
  }

  serve(cluster: Cluster): void {
    const { early, tls } = this;
    if (cluster.certificates) tls?.useClusterCertificate(cluster.certificates);
    cluster.watchCertificates((certificates) => tls?.useClusterCertificate(certificates));
    this.early = undefined;
    for (const accept of early ?? []) accept();
  }

  async close(): Promise<void> {
    this.tls?.close();
    await Promise.all(this.opened.map((port) => port.close()));
  }

  private async openPort(
    port: number | undefined,
    flag: string,
    readOnly: boolean,
  ): Promise<number | undefined> {
    if (port === undefined) return undefined;
    const serve = (socket: Socket): void => this.serveSocket(socket, readOnly);
    const accept = this.tls?.acceptor(serve) ?? serve;
    const server = createServer(SOCKET_OPTIONS, (socket) => {
      socket.on("error", ignore);
      if (this.early === undefined) accept(socket);
      else this.early.push(() => accept(socket));
    });
    const opened = await listen(server, this.node.config.bind, port, flag);
    this.opened.push(opened);
    return opened.port;
  }

  private serveSocket(socket: Socket, readOnly: boolean): void {
    const { clients, scheduler } = this.node;
    if (socket.destroyed) return;
    socket.on("error", ignore);
    const connection = clients.accept(new SocketLink(socket), readOnly);
    if (connection === undefined) return;
    socket.on("data", (chunk: Buffer) => scheduler.receive(connection, chunk));
    socket.on("drain", () => scheduler.wake(connection));
    socket.on("close", () => clients.forget(connection));
    socket.on("end", () => {
      connection.inputEnded = true;
      scheduler.wake(connection);
    });
  }
}

/** A reset by the client is no fault of ours, and "close" follows it. */
function ignore(): void {}
