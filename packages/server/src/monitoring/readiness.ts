import type { ClusterStatus } from "#cluster";

/** Why the node should get no traffic, if it should not. Local reads need no leader. */
export function whyNotReady(status: ClusterStatus, traffic: "reads" | "all"): string | undefined {
  if (status.memberId === 0) return "not yet a member of a cluster";
  if (status.diverged) return "its data differs from the majority's";
  if (status.loading) return "loading";
  if (traffic === "all" && status.leaderId === 0) return "no leader";
  return undefined;
}

/**
 * How many more of the reachable voters may fail before writes stop; below 0 if they have. Some
 * node must also be left to take them, so `cores` is the same figure for the nodes that do.
 */
export function failuresTolerated({ members }: ClusterStatus): { voters: number; cores: number } {
  const voters = members.filter(({ voter }) => voter);
  const quorum = (voters.length >> 1) + 1;
  return {
    voters: voters.filter(({ reachable }) => reachable).length - quorum,
    cores: members.filter(({ role, reachable }) => role === "core" && reachable).length - 1,
  };
}
