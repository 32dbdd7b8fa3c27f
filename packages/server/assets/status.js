import { element, Plot } from "./plot.js";

const REFRESH_MS = 1000;

const byId = (id) => document.getElementById(id);
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 })
  .format;
const exact = new Intl.NumberFormat("en").format;

function bytes(count) {
  const rank = Math.min(Math.floor(Math.log2(Math.max(count, 1)) / 10), 4);
  return `${Number((count / 1024 ** rank).toFixed(1))} ${["B", "KiB", "MiB", "GiB", "TiB"][rank]}`;
}

function duration(micros) {
  if (micros < 1000) return `${brief(micros)} µs`;
  return micros < 1e6 ? `${brief(micros / 1000)} ms` : `${brief(micros / 1e6)} s`;
}

function timeLeft(ms) {
  if (ms <= 0) return "expired";
  const hours = ms / 3_600_000;
  if (hours < 2) return `${Math.floor(hours * 60)} min left`;
  return hours < 48 ? `${Math.floor(hours)} h left` : `${Math.floor(hours / 24)} d left`;
}

/** The 99th percentile of what was counted between two readings. Bucket `i` ends at 2^i µs. */
function percentile99(buckets, earlierBuckets) {
  const counts = buckets.map((count, at) => count - earlierBuckets[at]);
  let wanted = 0.99 * counts.reduce((sum, count) => sum + count, 0);
  if (wanted <= 0) return undefined;
  let at = 0;
  while (counts[at] < wanted) wanted -= counts[at++];
  return 2 ** (at - 1) * (1 + wanted / counts[at]);
}

const throughput = new Plot(byId("throughput"), {
  title: "Throughput, per second",
  series: ["commands", "log entries"],
  format: brief,
});
const latency = new Plot(byId("latency"), {
  title: "Latency, 99th percentile",
  series: ["command", "commit"],
  format: duration,
});
const memory = new Plot(byId("memory"), {
  title: "Memory",
  series: ["data", "process"],
  format: bytes,
  ceiling: (value) => 2 ** Math.ceil(Math.log2(value)),
});

function plot(now, before) {
  memory.add(now.timeMs, [now.usedMemoryBytes, now.residentBytes]);
  // After a gap or a restart there is nothing to take a difference from.
  const comparable = before && now.commands >= before.commands && now.timeMs > before.timeMs;
  const rate = (read) =>
    Math.max(0, (1000 * (read(now) - read(before))) / (now.timeMs - before.timeMs));
  const slowest = (name) => percentile99(now[name], before[name]);
  const totals = [(node) => node.commands, (node) => node.cluster.appliedIndex];
  throughput.add(now.timeMs, comparable ? totals.map(rate) : []);
  latency.add(now.timeMs, comparable ? ["commandLatency", "commitLatency"].map(slowest) : []);
}

function stateOf({ id, reachable, voter }, { leaderId }) {
  if (leaderId === 0) return "unknown";
  if (id === leaderId) return "leader";
  if (!reachable) return "unreachable";
  return voter ? "follower" : "learner";
}

function memberRow(member, { cluster, timeMs }) {
  const { name, role, diskless, clientAddress, lagEntries, facts, certificateExpiresMs } = member;
  const state = stateOf(member, cluster);
  return element(
    "tr",
    "",
    element("td", "", member.id === cluster.memberId ? `${name} (this node)` : name),
    element("td", "", diskless ? `diskless ${role}` : role),
    element("td", state, state),
    element("td", "", clientAddress || "–"),
    element("td", "number", exact(lagEntries)),
    element("td", "number", facts.usedMemory === undefined ? "–" : bytes(facts.usedMemory)),
    element("td", "number", certificateExpiresMs ? timeLeft(certificateExpiresMs - timeMs) : "–"),
  );
}

function showHealth(className, textContent) {
  Object.assign(byId("health"), { className, textContent });
}

function show(node) {
  const { members, leaderId, term, commitIndex, clusterId } = node.cluster;
  const texts = {
    node: node.name,
    leader: members.find(({ id }) => id === leaderId)?.name ?? "none",
    term,
    tolerated: leaderId === 0 ? "–" : Math.max(node.failuresTolerated.voters, 0),
    commit: exact(commitIndex),
    keys: exact(node.keys),
    clients: exact(node.clients),
    about: `Version ${node.version} · Cluster ${clusterId}`,
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId("members").replaceChildren(...members.map((member) => memberRow(member, node)));
  document.title = `${node.name} · Quorate`;

  const missing = members.filter(({ reachable }) => !reachable).map(({ name }) => name);
  if (node.problem) showHealth("bad", `Not ready: ${node.problem}`);
  else if (missing.length > 0) showHealth("warn", `Serving without ${missing.join(", ")}`);
  else showHealth("good", "Healthy");
}

async function refresh(before) {
  const node = await fetch("status.json", { signal: AbortSignal.timeout(3 * REFRESH_MS) })
    .then((response) => response.json())
    .catch(() => undefined);
  setTimeout(refresh, REFRESH_MS, node);
  document.querySelector("main").classList.toggle("stale", node === undefined);
  if (node === undefined) return showHealth("bad", "This node does not answer");
  show(node);
  plot(node, before);
}

refresh();
