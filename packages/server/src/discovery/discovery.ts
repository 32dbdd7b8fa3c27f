import { sliceOf } from "#resp";
import type { Node } from "../node.js";
import { type Endpoint, type Topology, topologyOf } from "./topology.js";

/** Tells Sentinel's clients when the master that they should use has changed. */
export class Discovery {
  private announced: Endpoint | undefined;

  constructor(private readonly node: Node) {}

  get topology(): Topology {
    return topologyOf(this.node.cluster.status);
  }

  statusChanged(): void {
    const { cluster, config, subscriptions } = this.node;
    const { master } = this.topology;
    const old = this.announced;
    if (cluster.status.leaderId === 0 || master === undefined) return;
    this.announced = master;
    if (old === undefined || (old.host === master.host && old.port === master.port)) return;
    const message = [config.sentinelName, old.host, old.port, master.host, master.port].join(" ");
    subscriptions.publish(sliceOf("+switch-master"), sliceOf(message), false);
  }
}
