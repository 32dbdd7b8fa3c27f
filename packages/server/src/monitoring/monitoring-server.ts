import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { LatencyHistogram } from "./latency-histogram.js";
import type { Reading } from "./metric-table.js";
import type { MonitoredNode } from "./monitored-node.js";
import { whyNotReady } from "./readiness.js";
import { statusDocument } from "./status-document.js";

interface Answer {
  readonly status?: number;
  readonly type?: string;
  readonly body: string | Buffer;
}

const ASSETS = new URL("../../../packages/server/assets/", import.meta.url);
const STALL_PROBE_MS = 100;
/** Further connections are dropped, so that this port cannot use up the clients' descriptors. */
const MAX_CONNECTIONS = 256;

const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "content-security-policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
};

/** The HTTP server of the metrics port. The caller listens on it and closes it. */
export function createMonitoringServer(node: MonitoredNode): Server {
  const eventLoopDelay = new LatencyHistogram();
  const read = (): Reading => ({
    ...node.figures(),
    node,
    status: node.status(),
    commands: [...node.commands()],
    eventLoopDelay,
  });
  const server = createServer({ requestTimeout: 10_000 }, (request, response) => {
    void answer(request, node, read)
      .catch((error: unknown): Answer => ({ status: 500, body: `${String(error)}\n` }))
      .then(({ status = 200, type = "text/plain; charset=utf-8", body }) => {
        response.writeHead(status, { ...HEADERS, "content-type": type }).end(body);
      });
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.once("listening", () => {
    const probe = probeEventLoop(eventLoopDelay);
    server.once("close", () => clearInterval(probe));
  });
  return server;
}

async function answer(
  { method, url = "" }: IncomingMessage,
  node: MonitoredNode,
  read: () => Reading,
): Promise<Answer> {
  if (method !== "GET" && method !== "HEAD")
    return { status: 405, body: "this port is read-only\n" };
  const [path, query] = url.split("?");
  switch (path) {
    case "/healthz":
      return { body: "ok\n" };
    case "/readyz": {
      const problem = whyNotReady(node.status(), query === "reads" ? "reads" : "all");
      return problem === undefined ? { body: "ready\n" } : { status: 503, body: `${problem}\n` };
    }
    case "/metrics":
      // A node that is never scraped need not load prom-client.
      return (await import("./exposition.js")).exposition(read());
    case "/status.json":
      return { type: "application/json", body: JSON.stringify(statusDocument(read())) };
    case "/":
      return asset("status.html", "text/html");
    case "/status.css":
      return asset("status.css", "text/css");
    case "/status.js":
    case "/plot.js":
      return asset(path.slice(1), "text/javascript");
    default:
      return { status: 404, body: "try /, /metrics, /healthz or /readyz\n" };
  }
}

async function asset(name: string, type: string): Promise<Answer> {
  return { type: `${type}; charset=utf-8`, body: await readFile(new URL(name, ASSETS)) };
}

function probeEventLoop(delays: LatencyHistogram): NodeJS.Timeout {
  let lastMs = performance.now();
  return setInterval(() => {
    const nowMs = performance.now();
    delays.record(Math.max(0, nowMs - lastMs - STALL_PROBE_MS) * 1000);
    lastMs = nowMs;
  }, STALL_PROBE_MS).unref();
}
