import { type Socket, isIPv4 } from "node:net";
import { type ConnectionOptions, type TLSSocket, connect } from "node:tls";
import type { ChannelCredentials, ChannelOptions, Client, experimental } from "@grpc/grpc-js";
import { formatAddress, parseAddress, resolveHost } from "./address.js";
import { grpc } from "./grpc.js";

const CONNECT_TIMEOUT_MS = 2000;
const RECEIVE_WINDOW_BYTES = 4 * 1024 * 1024;

/** A gRPC client on one TLS connection. It is not reconnected: its owner makes a new one. */
export interface Connection {
  readonly client: Client;
  readonly socket: TLSSocket;
  close(): void;
}

/**
 * Connects once. grpc-js's own reconnection backs off for minutes and keeps stale DNS answers, so
 * it gets addresses that are already resolved and a channel that lives for one attempt.
 */
export async function openConnection(
  address: string,
  tls: ConnectionOptions,
  channel: ChannelOptions,
): Promise<Connection> {
  const { host, port } = parseAddress(address);
  let failure: unknown;
  for (const ip of await resolveHost(host)) {
    const target = `${isIPv4(ip) ? "ipv4" : "ipv6"}:${formatAddress({ host: ip, port })}`;
    try {
      return await connectTo(target, tls, channel);
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

async function connectTo(
  target: string,
  tls: ConnectionOptions,
  channel: ChannelOptions,
): Promise<Connection> {
  const handshake = new SingleHandshake(tls);
  const client = new grpc.Client(target, handshake, {
    ...channel,
    "grpc.enable_http_proxy": 0,
    "grpc.enable_retries": 0,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.default_authority": "quorate",
    "grpc-node.flow_control_window": RECEIVE_WINDOW_BYTES,
  });
  const close = (): void => {
    client.close();
    handshake.socket?.destroy();
  };
  const ready = await becomesReady(client);
  if (ready && handshake.socket) return { client, socket: handshake.socket, close };
  close();
  throw handshake.refusal ?? new Error("it cannot be reached");
}

async function becomesReady(client: Client): Promise<boolean> {
  const channel = client.getChannel();
  const deadline = Date.now() + CONNECT_TIMEOUT_MS;
  let state = channel.getConnectivityState(true);
  do {
    const timedOut = await new Promise((resolve) => {
      channel.watchConnectivityState(state, deadline, resolve);
    });
    if (timedOut) return false;
    state = channel.getConnectivityState(false);
  } while (state === grpc.connectivityState.CONNECTING);
  return state === grpc.connectivityState.READY;
}

/** The other end answered, and its certificate was not accepted. */
export class CertificateRefusal extends Error {}

/** Credentials that show their socket, and never make a second one that nobody would check. */
class SingleHandshake extends grpc.ChannelCredentials {
  socket: TLSSocket | undefined;
  refusal: CertificateRefusal | undefined;

  constructor(private readonly tls: ConnectionOptions) {
    super();
  }

  override _isSecure(): boolean {
    return true;
  }

  override _equals(other: ChannelCredentials): boolean {
    return other === this;
  }

  override _createSecureConnector(): experimental.SecureConnector {
    return {
      connect: async (socket) => ({ socket: await this.secure(socket), secure: true }),
      waitForReady: () => Promise.resolve(),
      getCallCredentials: () => grpc.CallCredentials.createEmpty(),
      destroy: () => {},
    };
  }

  private secure(tcp: Socket): Promise<TLSSocket> {
    if (this.socket) return Promise.reject(new Error("the connection has ended"));
    const options = { ...this.tls, socket: tcp, ALPNProtocols: ["h2"] };
    const socket = (this.socket = connect({ ...options, minVersion: "TLSv1.3" }));
    return new Promise((resolve, reject) => {
      socket.on("secureConnect", () => resolve(socket));
      socket.on("close", () => reject(new Error("the connection has ended")));
      socket.on("error", (error: Error) => {
        if (socket.authorizationError) this.refusal = new CertificateRefusal(error.message);
        reject(error);
      });
    });
  }
}
