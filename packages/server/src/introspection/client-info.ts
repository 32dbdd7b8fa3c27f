import type { Connection } from "../connections/connection.js";

export type ClientType = "normal" | "pubsub";

export function typeOf(connection: Connection): ClientType {
  return connection.subscribed === undefined ? "normal" : "pubsub";
}

/** A row of `CLIENT LIST`. The fields that describe Redis's own buffers, which we lack, are 0. */
export function describeClient(connection: Connection): string {
  const { link, parser, subscribed, transaction, unsentBytes } = connection;
  const nowMs = performance.now();
  const transactionBytes = transaction?.commands.length ?? 0;
  const fields = {
    id: connection.connectionId,
    addr: link.remoteAddress,
    laddr: link.localAddress,
    fd: -1,
    name: connection.name,
    age: Math.floor((nowMs - connection.createdMs) / 1000),
    idle: Math.floor((nowMs - connection.lastActiveMs) / 1000),
    flags: flagsOf(connection),
    db: connection.dbIndex,
    sub: subscribed?.channel.size ?? 0,
    psub: subscribed?.pattern.size ?? 0,
    ssub: subscribed?.shard.size ?? 0,
    multi: transaction?.count ?? -1,
    qbuf: parser.unreadBytes,
    "qbuf-free": 0,
    "argv-mem": connection.pendingBytes,
    "multi-mem": transactionBytes,
    rbs: 0,
    rbp: 0,
    obl: 0,
    oll: connection.output.length,
    omem: unsentBytes,
    "tot-mem": parser.unreadBytes + connection.pendingBytes + transactionBytes + unsentBytes,
    events: (connection.reading ? "r" : "") + (link.unsentBytes > 0 ? "w" : ""),
    cmd: connection.lastCommand?.name ?? "NULL",
    user: connection.trusted ? "(embedded)" : connection.userName,
    redir: connection.tracking?.redirectId ?? -1,
    resp: connection.protocol,
    "lib-name": connection.libraryName,
    "lib-ver": connection.libraryVersion,
  };
  return Object.entries(fields)
    .map(([field, value]) => `${field}=${value}`)
    .join(" ");
}

function flagsOf(connection: Connection): string {
  const flags = {
    O: connection.monitoring,
    P: connection.subscribed,
    x: connection.transaction,
    b: connection.waiter,
    t: connection.tracking,
    B: connection.tracking?.broadcast,
    c: connection.closing,
    r: connection.readsFromReplica,
    e: connection.noEvict,
  };
  const set = Object.entries(flags).filter(([, value]) => Boolean(value));
  return set.map(([letter]) => letter).join("") || "N";
}
