import type { ClusterListener, StateMachine } from "../api.js";
import type { Cluster, ClusterOptions } from "../options.js";

/**
 * Starts this node's part of a cluster. Resolves once the data directory is locked and the peer
 * port is bound; `status.loading` stays true until the node has joined and caught up. A keeper has
 * no state machine. Neither `machine` nor `listener.statusChanged` is called before this resolves.
 */
export function openCluster(
  _options: ClusterOptions,
  _machine: StateMachine | undefined,
  _listener: ClusterListener,
): Promise<Cluster> {
  return Promise.reject(new Error("this build cannot run a cluster"));
}
