import type { ClusterListener, StateMachine } from "../api.js";
import type { Cluster, ClusterOptions } from "../options.js";
import { ClusterHandle } from "./cluster-handle.js";
import { resolveSettings } from "./settings.js";

/**
 * Starts this node's part of a cluster. Resolves once the data directory is locked and the peer
 * port is bound; `status.loading` stays true until the node has joined and caught up. A keeper has
 * no state machine. Neither `machine` nor `listener` is called before this resolves.
 */
export async function openCluster(
  options: ClusterOptions,
  machine: StateMachine | undefined,
  listener: ClusterListener,
): Promise<Cluster> {
  const handle = new ClusterHandle(resolveSettings(options), machine, listener);
  try {
    await handle.open();
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}
