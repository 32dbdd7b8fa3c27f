import { connect, isIP, type Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";

export interface SocketOptions {
  readonly host?: string;
  readonly port: number;
  /** Present to speak TLS. */
  readonly tls?: ConnectionOptions;
  readonly connectTimeoutMs?: number;
}

/** The server could not be reached, or went away. `cause` has the system's error, if any. */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";
}

const UNTRUSTED = "its certificate is not trusted; give its CA with --cacert";
const NOT_TLS = "it does not speak TLS on this port";

const REASONS: Readonly<Record<string, string | undefined>> = {
  ECONNREFUSED: "nothing listens there",
  ENOTFOUND: "the host name is unknown",
  ERR_SSL_WRONG_VERSION_NUMBER: NOT_TLS,
  ERR_SSL_PACKET_LENGTH_TOO_LONG: NOT_TLS,
  ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED: "it wants a client certificate; give --cert and --key",
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
};

export function reasonOf(error: NodeJS.ErrnoException): string {
  return REASONS[error.code ?? ""] ?? error.message.trim();
}

export async function openSocket(options: SocketOptions): Promise<Socket> {
  const { host = "127.0.0.1", port, tls, connectTimeoutMs = 10_000 } = options;
  const servername = tls?.servername ?? (isIP(host) ? undefined : host);
  const socket = tls
    ? (await import("node:tls")).connect({ ...tls, host, port, servername })
    : connect({ host, port });
  socket.setNoDelay().setTimeout(connectTimeoutMs, () => {
    socket.destroy(new Error(`no ${socket.connecting ? "" : "TLS "}answer in time`));
  });
  return new Promise((resolve, reject) => {
    socket.once(tls ? "secureConnect" : "connect", () => resolve(socket.setTimeout(0)));
    socket.once("error", (cause: NodeJS.ErrnoException) => {
      reject(
        new ConnectionError(`cannot connect to ${host}:${port}: ${reasonOf(cause)}`, { cause }),
      );
    });
  });
}
