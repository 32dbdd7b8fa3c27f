import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import type { TestNode } from "../support/index.js";
import { connectingPid } from "./socket-owner.js";

/** Whether bytes from one node to another are stopped. */
export type Cut = (from: TestNode, to: TestNode) => boolean;

/** One direction of a connection. */
interface Flow {
  readonly from: TestNode;
  readonly to: TestNode;
  readonly source: Socket;
  readonly sink: Socket;
  flowing: boolean;
}

/**
 * The network between the nodes: each advertises a loopback proxy to its peer port. A cut either
 * resets connections, as a firewall may, or silently holds their bytes until it heals, as TCP does
 * across a dead link. Clients connect directly, so they reach both sides of a partition.
 */
export class Network {
  private readonly proxies = new Map<TestNode, Server>();
  private readonly flows = new Set<Flow>();
  private isCut: Cut = () => false;
  private resets = false;

  /** Returns the address for the node to advertise. */
  async attach(node: TestNode): Promise<string> {
    const options = { noDelay: true, pauseOnConnect: true };
    const proxy = createServer(options, (socket) => this.accept(socket, node));
    this.proxies.set(node, proxy);
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    return `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  }

  partition(isCut: Cut, manner: "silent" | "reset"): void {
    this.isCut = isCut;
    this.resets = manner === "reset";
    for (const flow of this.flows) this.regulate(flow);
  }

  heal(): void {
    this.partition(() => false, "silent");
  }

  close(): void {
    for (const proxy of this.proxies.values()) proxy.close();
    for (const { source } of this.flows) source.destroy();
  }

  private accept(inbound: Socket, callee: TestNode): void {
    const running = [...this.proxies.keys()].filter((node) => node.running);
    const pid = connectingPid(
      inbound,
      running.map((node) => node.pid),
    );
    const caller = running.find((node) => node.pid === pid);
    if (!caller) return void inbound.destroy();
    const outbound = connect({ host: "127.0.0.1", port: callee.peerPort, noDelay: true });
    this.open({ from: caller, to: callee, source: inbound, sink: outbound, flowing: false });
    this.open({ from: callee, to: caller, source: outbound, sink: inbound, flowing: false });
  }

  private open(flow: Flow): void {
    this.flows.add(flow);
    // A killed node resets its connections, and `close` follows.
    flow.source.on("error", () => undefined);
    flow.source.on("close", () => {
      this.flows.delete(flow);
      flow.sink.destroy();
    });
    this.regulate(flow);
  }

  private regulate(flow: Flow): void {
    const { from, to, source, sink } = flow;
    const passes = !this.isCut(from, to);
    if (!passes && this.resets) source.destroy();
    else if (passes && !flow.flowing) source.pipe(sink);
    else if (!passes && flow.flowing) source.unpipe(sink);
    flow.flowing = passes;
  }
}
