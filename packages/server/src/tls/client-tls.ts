import { unwatchFile, watchFile } from "node:fs";
import type { Socket } from "node:net";
import { Server, type TLSSocket } from "node:tls";
import type { CertificatePair } from "#cluster";
import { holdsWholeRecord, serverNameIn, startsLikeTls } from "./client-hello.js";
import {
  type Material,
  type Offer,
  type TlsFiles,
  chooseOffer,
  offersOf,
  readMaterial,
} from "./material.js";

const HANDSHAKE_TIMEOUT_MS = 10_000;
/** Closing with input unread would reset the connection, and the client would lose the error. */
const LINGER_MS = 1000;
/** Polling, unlike a watch, follows the swapped links with which Kubernetes updates a Secret. */
const POLL_MS = 500;

const PLAIN_CLIENT = "this port speaks TLS: connect with --tls or a rediss:// URL";

export interface TlsLogger {
  info(message: string): void;
  warn(message: string): void;
}

/**
 * TLS for the client ports. It shows the operator's certificates if there are any, and else the one
 * from the cluster's CA. New certificates serve new connections; those that are open carry on.
 */
export class ClientTls {
  private material: Material;
  private clusterPair: CertificatePair | undefined;
  private offers: readonly Offer[] = [];
  /** Every socket that was taken, until it closes. */
  private readonly sockets = new Set<Socket>();
  private readonly paths: readonly string[];

  /** Throws a `ConfigError` if a file is not what it should be. */
  constructor(
    private readonly files: TlsFiles,
    private readonly logger: TlsLogger,
  ) {
    this.material = readMaterial(files);
    this.rebuild();
    this.paths = [...new Set([...files.tlsCert, ...files.tlsKey, ...files.tlsClientCa])];
    for (const path of this.paths) {
      watchFile(path, { interval: POLL_MS, persistent: false }, this.reload);
    }
  }

  /** Without the operator's own, connections are turned away until this has been called. */
  useClusterCertificate(pair: CertificatePair): void {
    this.clusterPair = pair;
    if (this.material.pairs.length === 0) this.rebuild();
  }

  /**
   * Returns the handler for a port's new connections. It calls `secured` with each one that has
   * finished its handshake and passed the check of its certificate, and closes the others.
   */
  acceptor(secured: (socket: TLSSocket) => void): (socket: Socket) => void {
    const servers = new WeakMap<Offer, Server>();
    return (socket) => {
      this.awaitHello(socket, (hello) => {
        const offer = chooseOffer(this.offers, serverNameIn(hello));
        if (!offer) return void socket.destroy();
        const server = servers.get(offer) ?? this.serverFor(offer, secured);
        servers.set(offer, server);
        socket.unshift(hello);
        server.emit("connection", socket);
      });
    };
  }

  /** Stops watching the files, and ends the connections that are still open. */
  close(): void {
    for (const path of this.paths) unwatchFile(path, this.reload);
    for (const socket of this.sockets) socket.destroy();
  }

  private readonly reload = (): void => {
    try {
      this.material = readMaterial(this.files);
      this.rebuild();
      this.logger.info("reloaded the TLS certificates");
    } catch (error) {
      // A certificate and its key are seldom replaced at the same instant.
      const reason = error instanceof Error ? error.message : String(error);
      this.logger.warn(`keeping the TLS certificates that are in use: ${reason}`);
    }
  };

  private rebuild(): void {
    const { material, clusterPair } = this;
    const useCluster = material.pairs.length === 0 && clusterPair;
    this.offers = offersOf(useCluster ? { ...material, pairs: [clusterPair] } : material);
  }

  private serverFor(offer: Offer, secured: (socket: TLSSocket) => void): Server {
    const server = new Server({
      ...offer.context,
      requestCert: this.files.tlsClientAuth !== "none",
      // `certificateProblem` decides, so that the client can be told why.
      rejectUnauthorized: false,
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
    });
    server.on("tlsClientError", (_error, socket) => socket.destroy());
    return server.on("secureConnection", (socket) => {
      const problem = this.certificateProblem(socket);
      if (problem) turnAway(socket, problem);
      else secured(socket);
    });
  }

  private awaitHello(socket: Socket, arrived: (hello: Buffer) => void): void {
    const deadline = setTimeout(() => socket.destroy(), HANDSHAKE_TIMEOUT_MS);
    let hello = Buffer.alloc(0);
    const gather = (): void => {
      const more = socket.read() as Buffer | null;
      if (!more) return;
      hello = Buffer.concat([hello, more]);
      if (startsLikeTls(hello) && !holdsWholeRecord(hello)) return;
      clearTimeout(deadline);
      socket.off("readable", gather);
      if (startsLikeTls(hello)) arrived(hello);
      else turnAway(socket, PLAIN_CLIENT);
    };
    this.sockets.add(socket);
    socket.on("readable", gather);
    socket.on("error", () => socket.destroy());
    socket.once("close", () => {
      clearTimeout(deadline);
      this.sockets.delete(socket);
    });
  }

  private certificateProblem(socket: TLSSocket): string | undefined {
    const { tlsClientAuth } = this.files;
    if (tlsClientAuth === "none") return undefined;
    if (!socket.getPeerCertificate()?.raw) {
      return tlsClientAuth === "required" ? "this port needs a client certificate" : undefined;
    }
    if (socket.authorized) return undefined;
    return `the client certificate is not accepted (${String(socket.authorizationError)})`;
  }
}

function turnAway(socket: Socket, reason: string): void {
  const linger = setTimeout(() => socket.destroy(), LINGER_MS);
  socket.once("close", () => clearTimeout(linger));
  socket.on("error", () => socket.destroy());
  socket.end(`-ERR ${reason}\r\n`).resume();
}
