import { constants } from "node:crypto";
import { once } from "node:events";
import { type Server as TcpServer, type Socket, createServer } from "node:net";
import { type SecureContextOptions, type TLSSocket, Server as TlsServer } from "node:tls";
import type {
  ConnectionInjector,
  Server,
  ServerDuplexStream,
  ServerUnaryCall,
  ServerWritableStream,
  sendUnaryData,
  status,
} from "@grpc/grpc-js";
import { asError, errorCode } from "../errors.js";
import { type MemberName, parseMemberName } from "../security/member-name.js";
import { formatAddress } from "./address.js";
import { grpc } from "./grpc.js";
import {
  type FilePiece,
  type Frame,
  type JoinReply,
  type JoinRequest,
  MEMBER_CHANNEL,
  type PeerService,
  REMOVED_KEY,
  STRANGER_CHANNEL,
  channelBinding,
  incompatibility,
} from "./peer-protocol.js";

/** Connections that have shown no member's certificate. One more ends the oldest. */
const MAX_STRANGERS = 256;
const STRANGER_LIFETIME_MS = 15_000;
/** A resumed session would skip the check of a certificate that has since expired. */
const NO_TICKETS = constants.SSL_OP_NO_TICKET;
const NOT_A_MEMBER = "the caller showed no valid certificate of a member of this cluster";

/** Answers a join. It throws to refuse. */
export type JoinHandler = (request: JoinRequest, binding: Buffer) => Promise<JoinReply>;

/** Serves the callers that have a certificate of this cluster. */
export interface MemberHandlers {
  readonly clusterId: string;
  isRemoved(memberId: number): boolean;
  exchange(caller: MemberName, call: ServerDuplexStream<Frame, Frame>): void;
  pullSnapshot(call: ServerWritableStream<object, FilePiece>): void;
}

interface Caller {
  readonly tcp: Socket;
  tls?: TLSSocket;
  name?: MemberName;
}

type StreamingCall = ServerDuplexStream<Frame, Frame> | ServerWritableStream<object, FilePiece>;

/**
 * The listening side. It ends TLS itself, because a join has no certificate and must see the
 * connection's keys, and hands each connection to one of two gRPC servers: members may send
 * messages of any size, and strangers only small ones.
 */
export class PeerPort {
  /** Until these are set, the calls that need them are refused. */
  joinHandler: JoinHandler | undefined;
  members: MemberHandlers | undefined;

  private readonly servers = [
    new grpc.Server(MEMBER_CHANNEL),
    new grpc.Server(STRANGER_CHANNEL),
  ] as const;
  private readonly forMembers = this.serve(this.servers[0]);
  private readonly forStrangers = this.serve(this.servers[1]);
  private tlsServer: TlsServer | undefined;
  /** By remote address and port, which is all that gRPC tells about a call's connection. */
  private readonly callers = new Map<string, Caller>();
  private readonly strangers = new Map<Socket, NodeJS.Timeout>();

  static async open(service: PeerService, host: string, port: number): Promise<PeerPort> {
    const listener = createServer({ noDelay: true });
    try {
      await once(listener.listen(port, host), "listening");
    } catch (cause) {
      const reason = errorCode(cause) === "EADDRINUSE" ? "it is in use" : asError(cause).message;
      const address = formatAddress({ host, port });
      throw new Error(`cannot listen on the peer port ${address}: ${reason}`, { cause });
    }
    return new PeerPort(service, listener);
  }

  private constructor(
    service: PeerService,
    private readonly listener: TcpServer,
  ) {
    for (const server of this.servers) {
      server.addService(service, {
        join: this.join.bind(this),
        exchange: (call: ServerDuplexStream<Frame, Frame>) => {
          const caller = this.admit(call);
          if (caller) this.members?.exchange(caller, call);
        },
        pullSnapshot: (call: ServerWritableStream<object, FilePiece>) => {
          if (this.admit(call)) this.members?.pullSnapshot(call);
        },
      });
    }
    listener.on("connection", (socket) => this.accept(socket));
    // Running out of descriptors costs one caller, who will try again.
    listener.on("error", () => {});
  }

  get port(): number {
    const address = this.listener.address();
    return typeof address === "object" && address ? address.port : 0;
  }

  /** Takes effect for new connections. Until the first call, all of them are turned away. */
  present(context: SecureContextOptions): void {
    const options = { ...context, minVersion: "TLSv1.3", secureOptions: NO_TICKETS } as const;
    if (this.tlsServer) return this.tlsServer.setSecureContext(options);
    this.tlsServer = new TlsServer(
      { ...options, ALPNProtocols: ["h2"], requestCert: true, rejectUnauthorized: false },
      (socket) => this.route(socket),
    );
  }

  async close(): Promise<void> {
    const closed = once(this.listener.close(), "close");
    for (const server of this.servers) server.forceShutdown();
    for (const { tcp, tls } of this.callers.values()) (tls ?? tcp).destroy();
    await closed;
  }

  private serve(server: Server): ConnectionInjector {
    return server.createConnectionInjector(grpc.ServerCredentials.createInsecure());
  }

  private accept(tcp: Socket): void {
    const key = remoteOf(tcp);
    if (!this.tlsServer || this.callers.has(key)) return void tcp.destroy();
    if (this.strangers.size >= MAX_STRANGERS) {
      const [oldest] = this.strangers.keys();
      if (oldest) this.forgetStranger(oldest.destroy());
    }
    this.callers.set(key, { tcp });
    this.strangers.set(
      tcp,
      setTimeout(() => tcp.destroy(), STRANGER_LIFETIME_MS),
    );
    tcp.on("close", () => {
      this.callers.delete(key);
      this.forgetStranger(tcp);
    });
    this.tlsServer.emit("connection", tcp);
  }

  private forgetStranger(tcp: Socket): void {
    clearTimeout(this.strangers.get(tcp));
    this.strangers.delete(tcp);
  }

  private route(tls: TLSSocket): void {
    tls.on("error", () => tls.destroy());
    const caller = this.callers.get(remoteOf(tls));
    if (!caller) return void tls.destroy();
    caller.tls = tls;
    const name = tls.authorized && parseMemberName(tls.getPeerCertificate().subjectaltname);
    if (!name || name.clusterId !== this.members?.clusterId) {
      return this.forStrangers.injectConnection(tls);
    }
    caller.name = name;
    this.forgetStranger(caller.tcp);
    this.forMembers.injectConnection(tls);
  }

  private join(
    call: ServerUnaryCall<JoinRequest, JoinReply>,
    done: sendUnaryData<JoinReply>,
  ): void {
    const socket = this.callers.get(call.getPeer())?.tls;
    const details = incompatibility(call.metadata);
    if (details) return done({ code: grpc.status.FAILED_PRECONDITION, details });
    if (!socket || socket.destroyed || !this.joinHandler)
      return done({ code: grpc.status.UNAVAILABLE });
    this.joinHandler(call.request, channelBinding(socket)).then(
      (reply) => done(null, reply),
      (error: unknown) =>
        done({ code: grpc.status.PERMISSION_DENIED, details: asError(error).message }),
    );
  }

  /** Returns who is calling, or else refuses the call. */
  private admit(call: StreamingCall): MemberName | undefined {
    const name = this.callers.get(call.getPeer())?.name;
    const incompatible = incompatibility(call.metadata);
    if (!this.members) refuse(call, grpc.status.UNAVAILABLE, "this node has not started yet");
    else if (!name) refuse(call, grpc.status.UNAUTHENTICATED, NOT_A_MEMBER);
    else if (incompatible) refuse(call, grpc.status.FAILED_PRECONDITION, incompatible);
    else if (this.members.isRemoved(name.memberId)) {
      refuse(
        call,
        grpc.status.PERMISSION_DENIED,
        "the caller was removed from the cluster",
        REMOVED_KEY,
      );
    } else return name;
    return undefined;
  }
}

function refuse(call: StreamingCall, code: status, details: string, trailer?: string): void {
  const metadata = new grpc.Metadata();
  if (trailer) metadata.set(trailer, "1");
  call.emit("error", { code, details, metadata });
}

function remoteOf(socket: Socket): string {
  return `${socket.remoteAddress}:${socket.remotePort}`;
}
