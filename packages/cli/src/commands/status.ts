import { setTimeout as sleep } from "node:timers/promises";
import { type ClusterStatus, failuresTolerated, type MemberStatus } from "#server";
import type { Client } from "../client/client.js";
import { ConnectionError } from "../client/socket.js";
import { connected } from "../connect.js";
import { formatBytes, formatDuration, formatTable, plural } from "../display.js";
import { EXIT } from "../exit.js";
import type { ConnectionFlags } from "../flags.js";

interface StatusFlags extends ConnectionFlags {
  readonly json?: boolean;
  readonly watch?: boolean;
}

const WATCH_INTERVAL_MS = 1000;
const ANSWER_TIMEOUT_MS = 5000;

export async function status(url: string | undefined, flags: StatusFlags): Promise<void> {
  const fetch = (): Promise<ClusterStatus> => connected({ url, ...flags }, fetchStatus);
  if (flags.watch) return watch(fetch, flags.json);
  const cluster = await fetch();
  console.log(flags.json ? JSON.stringify(documentOf(cluster), null, 2) : report(cluster));
  if (cluster.leaderId === 0) process.exitCode = EXIT.failed;
}

export async function memberList(flags: StatusFlags): Promise<void> {
  const cluster = await connected(flags, fetchStatus);
  console.log(flags.json ? JSON.stringify(cluster.members, null, 2) : memberTable(cluster));
}

export async function fetchStatus(client: Client): Promise<ClusterStatus> {
  const timer = setTimeout(
    () => client.socket.destroy(new Error("no answer in time")),
    ANSWER_TIMEOUT_MS,
  );
  const text = await client.text("QUORATE", "STATUS").finally(() => clearTimeout(timer));
  return JSON.parse(text) as ClusterStatus;
}

/** Goes on through a restart of the node, which is when people watch. */
async function watch(fetch: () => Promise<ClusterStatus>, json = false): Promise<never> {
  for (; ; await sleep(WATCH_INTERVAL_MS)) {
    const text = await fetch().then(
      (cluster) => (json ? JSON.stringify(documentOf(cluster)) : report(cluster)),
      (error: unknown) => {
        if (!(error instanceof ConnectionError)) throw error;
        return json ? JSON.stringify({ error: error.message }) : error.message;
      },
    );
    if (!json) console.clear();
    console.log(json ? text : `${new Date().toISOString()}\n${text}\n`);
  }
}

function documentOf(cluster: ClusterStatus): object {
  const leader = leaderOf(cluster)?.name ?? null;
  return { leader, failuresTolerated: Math.max(failuresTolerated(cluster).voters, 0), ...cluster };
}

export function leaderOf({ members, leaderId }: ClusterStatus): MemberStatus | undefined {
  return members.find(({ id }) => id === leaderId);
}

function report(cluster: ClusterStatus): string {
  if (cluster.memberId === 0) return "This node has not joined a cluster yet.";
  const { clusterId, term, commitIndex } = cluster;
  const leader = leaderOf(cluster)?.name ?? "none";
  return [
    `Cluster ${clusterId}: leader ${leader}, term ${term}, commit index ${commitIndex}`,
    memberTable(cluster),
    verdict(cluster).join(" "),
  ].join("\n\n");
}

function verdict(cluster: ClusterStatus): string[] {
  if (cluster.leaderId === 0) return ["There is no leader: writes fail, and local reads go on."];
  const { voters, cores } = failuresTolerated(cluster);
  const total = cluster.members.filter(({ voter }) => voter).length;
  return [
    `Tolerates ${plural(Math.max(voters, 0), "failure")} among its ${plural(total, "voter")}.`,
    ...(cores < voters ? [`Only ${plural(cores + 1, "core")} can take writes from clients.`] : []),
    ...(cluster.loading ? ["This node is still loading."] : []),
    ...(cluster.diverged ? ["This node's data differs from the majority's."] : []),
  ];
}

function memberTable(cluster: ClusterStatus): string {
  const rows = cluster.members.map((member) => {
    const { keys, usedMemory }: Partial<MemberStatus["facts"]> = member.facts;
    return [
      `${member.id}`,
      member.name,
      member.diskless ? `diskless ${member.role}` : member.role,
      stateOf(member, cluster),
      member.clientAddress || "-",
      member.peerAddress || "-",
      `${member.lagEntries}`,
      `${keys ?? "-"}`,
      usedMemory === undefined ? "-" : formatBytes(usedMemory),
      expiryOf(member),
    ];
  });
  const header = "ID NAME ROLE STATE CLIENTS PEERS LAG KEYS MEMORY CERTIFICATE".split(" ");
  return formatTable([header, ...rows]);
}

function stateOf({ id, reachable, voter }: MemberStatus, { leaderId }: ClusterStatus): string {
  // Only a leader knows whom it can reach.
  if (leaderId === 0) return "unknown";
  if (id === leaderId) return "leader";
  if (!reachable) return "unreachable";
  return voter ? "follower" : "learner";
}

function expiryOf({ certificateExpiresMs }: MemberStatus): string {
  if (certificateExpiresMs === 0) return "-";
  const leftMs = certificateExpiresMs - Date.now();
  return leftMs > 0 ? `${formatDuration(leftMs)} left` : "expired";
}
