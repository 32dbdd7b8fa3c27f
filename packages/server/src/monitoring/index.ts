export { LatencyHistogram } from "./latency-histogram.js";
export type {
  CommandFigures,
  LatencyFigures,
  MonitoredNode,
  NodeFigures,
} from "./monitored-node.js";
export { createMonitoringServer } from "./monitoring-server.js";
export { failuresTolerated, whyNotReady } from "./readiness.js";
