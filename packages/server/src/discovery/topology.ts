import type { ClusterStatus, MemberStatus } from "#cluster";
import { createHash } from "node:crypto";
import { parseAddress } from "../config/index.js";

/** A member as Redis's clients see it. */
export interface Endpoint {
  /** 40 hex digits, the same on every node. */
  readonly id: string;
  readonly host: string;
  readonly port: number;
  readonly member: MemberStatus;
  readonly isSelf: boolean;
}

/** The cluster in Redis's terms: one master, and the others that serve clients. */
export interface Topology {
  readonly master: Endpoint | undefined;
  readonly others: readonly Endpoint[];
}

export function endpointIdOf(clusterId: string, memberId: number): string {
  return createHash("sha1").update(`${clusterId}:${memberId}`).digest("hex");
}

/**
 * Any core takes writes, so the master is only the best one to send them to: the leader if it has
 * clients, else the oldest core that is up. While there is no leader, a core names itself, which
 * sends a client that is looking for a live node to one that is sure to be.
 */
export function topologyOf(status: ClusterStatus): Topology {
  const endpoints = status.members
    .filter(({ clientAddress }) => clientAddress !== "")
    .map((member) => ({
      ...parseAddress(member.clientAddress),
      id: endpointIdOf(status.clusterId, member.id),
      member,
      isSelf: member.id === status.memberId,
    }));
  const cores = endpoints.filter(({ member }) => member.role === "core");
  const master =
    cores.find(({ member }) => member.id === (status.leaderId || status.memberId)) ??
    cores.find(({ member }) => member.reachable) ??
    cores.at(0);
  return { master, others: endpoints.filter((endpoint) => endpoint !== master) };
}
