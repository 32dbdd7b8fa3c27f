import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import type { TestNode } from "../support/index.js";

/** Proxies to peer ports that can stop a download partway. */
export class Choke {
  /** A connection on which a node has answered with more than this stops flowing. */
  limitBytes = Infinity;
  choked = false;
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();

  /** Returns the address for the node to advertise. */
  async attach(node: TestNode): Promise<string> {
    const server = createServer({ noDelay: true }, (caller) => this.relay(caller, node.peerPort));
    this.servers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return `127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private relay(caller: Socket, port: number): void {
    const callee = connect({ host: "127.0.0.1", port, noDelay: true });
    for (const [source, sink] of [
      [caller, callee],
      [callee, caller],
    ]) {
      this.sockets.add(source);
      source.on("error", () => undefined).on("close", () => sink.destroy());
      source.pipe(sink);
    }
    callee.on("data", () => {
      if (callee.bytesRead <= this.limitBytes) return;
      callee.unpipe(caller);
      this.choked = true;
    });
  }
}
