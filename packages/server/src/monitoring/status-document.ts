import { LatencyHistogram } from "./latency-histogram.js";
import type { Reading } from "./metric-table.js";
import { failuresTolerated, whyNotReady } from "./readiness.js";

/** The body of `/status.json`. Counts are totals: the status page takes their differences. */
export function statusDocument(reading: Reading): object {
  const { node, status, commands } = reading;
  const commandLatency = new LatencyHistogram();
  for (const command of commands) commandLatency.add(command);
  return {
    name: node.name,
    role: node.role,
    version: node.version,
    timeMs: Date.now(),
    problem: whyNotReady(status, "all") ?? null,
    failuresTolerated: failuresTolerated(status),
    cluster: status,
    commands: commands.reduce((sum, { calls }) => sum + calls, 0),
    commandLatency: Array.from(commandLatency.buckets),
    commitLatency: Array.from(node.commitLatency().buckets),
    clients: reading.connectedClients,
    keys: reading.keys,
    usedMemoryBytes: reading.usedMemoryBytes,
    maxMemoryBytes: reading.maxMemoryBytes,
    residentBytes: process.memoryUsage.rss(),
  };
}
