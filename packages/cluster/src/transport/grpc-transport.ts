import type { ServerDuplexStream } from "@grpc/grpc-js";
import { asError, errorCode } from "../errors.js";
import type { Peer, Sender, Transport } from "../ports.js";
import type { MemberName } from "../security/member-name.js";
import { CertificateRefusal } from "./connection.js";
import { grpc } from "./grpc.js";
import { type MemberDialer, senderOf } from "./member-dialer.js";
import { type Frame, REMOVED_KEY, callMetadata } from "./peer-protocol.js";
import { PeerStream, type StreamEvents } from "./peer-stream.js";

const RETRY_MS = 100;
const RETRY_AFTER_REFUSAL_MS = 1000;
/** A node that is about to join, or to renew its certificate, is refused only for a moment. */
const TOLERATED_REFUSALS = 20;
/** An address that leads to the wrong member is looked up again this often. */
const WRONG_MEMBER_RETRY_MS = 2000;
/** Messages for a connection that is being made. More are dropped, and Raft sends them again. */
const MAX_WAITING_MESSAGES = 64;
/** A member calls once for each address that it knows us by. One more ends the oldest. */
const MAX_STREAMS_PER_MEMBER = 8;

const REFUSALS: readonly unknown[] = [grpc.status.UNAUTHENTICATED, grpc.status.FAILED_PRECONDITION];

export interface TransportEvents {
  received(from: Sender, message: Uint8Array): void;
  /** A large message to or from this member is making progress. */
  peerAlive(memberId: number): void;
  /** The last stream to this member has ended. */
  peerClosed(memberId: number): void;
  /** A node answered, and it and this one do not accept each other. */
  refused(address: string, reason: string): void;
  /** A member says that this node was removed from the cluster. */
  removed(): void;
}

/** This node's call to one address: being made, open, or failed and waiting to be forgotten. */
interface Dial {
  stream?: PeerStream;
  waiting?: { readonly to: Peer; readonly message: Uint8Array }[];
  /** When the stream was opened, or last led to the member that was meant. */
  rightAtMs: number;
}

/**
 * Carries the driver's messages. A node calls every address that it sends to, but prefers to send
 * on a stream that the peer opened: a gRPC client's receive window is large and a server's is not.
 * Either kind will do, so a node that cannot be called, or has moved, still gets its messages.
 */
export class GrpcTransport implements Transport {
  private readonly dials = new Map<string, Dial>();
  /** How often in a row each address has answered with a refusal. */
  private readonly refusals = new Map<string, number>();
  /** Oldest first. */
  private readonly streams = new Map<number, PeerStream[]>();
  private readonly streamEvents: StreamEvents;
  private closed = false;

  constructor(
    private readonly dialer: MemberDialer,
    private readonly events: TransportEvents,
  ) {
    this.streamEvents = {
      received: (from, message) => events.received(from, message),
      alive: (memberId) => events.peerAlive(memberId),
      closed: (stream) => this.remove(stream),
    };
  }

  send(to: Peer, message: Uint8Array): void {
    const dial = this.dialTo(to.address);
    if (dial?.stream) this.checkCallee(dial, dial.stream, to);
    const stream = to.id === 0 ? dial?.stream : this.bestStream(to.id);
    if (stream) stream.send(message);
    else if (dial?.waiting && dial.waiting.length < MAX_WAITING_MESSAGES) {
      dial.waiting.push({ to, message });
    }
  }

  backlogBytes(memberId: number): number {
    return this.bestStream(memberId)?.backlogBytes ?? 0;
  }

  disconnect(memberId: number): void {
    const streams = this.streams.get(memberId) ?? [];
    this.streams.delete(memberId);
    for (const stream of streams) stream.close();
  }

  /** Connects ahead of need, so that an election does not begin with a TLS handshake. */
  prepare(address: string): void {
    this.dialTo(address);
  }

  accept(caller: MemberName, call: ServerDuplexStream<Frame, Frame>): void {
    call.sendMetadata(callMetadata(this.dialer.ownAddress));
    const hangUp = (): void => void call.end();
    this.add(
      new PeerStream(senderOf(caller, call.metadata), true, call, hangUp, this.streamEvents),
    );
  }

  close(): void {
    this.closed = true;
    for (const memberId of [...this.streams.keys()]) this.disconnect(memberId);
  }

  private bestStream(memberId: number): PeerStream | undefined {
    const streams = this.streams.get(memberId);
    return streams?.findLast((stream) => stream.accepted) ?? streams?.at(-1);
  }

  private checkCallee(dial: Dial, stream: PeerStream, meant: Peer): void {
    if (meant.id === 0 || meant.id === stream.peer.id) dial.rightAtMs = performance.now();
    else if (performance.now() - dial.rightAtMs > WRONG_MEMBER_RETRY_MS) stream.close();
  }

  private dialTo(address: string): Dial | undefined {
    if (this.closed || address === "") return undefined;
    let dial = this.dials.get(address);
    if (!dial) {
      dial = { waiting: [], rightAtMs: 0 };
      this.dials.set(address, dial);
      void this.call(address, dial);
    }
    return dial;
  }

  private async call(address: string, dial: Dial): Promise<void> {
    const { waiting = [] } = dial;
    try {
      const { peer, call, hangUp } = await this.dialer.exchange(address);
      const forget = (): void => {
        this.dials.delete(address);
        hangUp();
      };
      dial.stream = new PeerStream(peer, false, call, forget, this.streamEvents);
      dial.rightAtMs = performance.now();
      this.refusals.delete(address);
      this.add(dial.stream);
    } catch (error) {
      const retryMs = this.noteFailure(address, asError(error));
      setTimeout(() => this.dials.delete(address), retryMs).unref();
    }
    dial.waiting = undefined;
    for (const { to, message } of waiting) this.send(to, message);
  }

  /** Reports a failure that is more than a peer being down, and returns how long to wait. */
  private noteFailure(address: string, error: Error): number {
    const trailers =
      "metadata" in error && error.metadata instanceof grpc.Metadata && error.metadata;
    if (trailers && trailers.get(REMOVED_KEY).length > 0) this.events.removed();
    if (!(error instanceof CertificateRefusal || REFUSALS.includes(errorCode(error)))) {
      this.refusals.delete(address);
      return RETRY_MS;
    }
    const count = (this.refusals.get(address) ?? 0) + 1;
    this.refusals.set(address, count);
    if (count <= TOLERATED_REFUSALS) return RETRY_MS;
    this.events.refused(address, error.message);
    return RETRY_AFTER_REFUSAL_MS;
  }

  private add(stream: PeerStream): void {
    if (this.closed) return stream.close();
    const streams = [...(this.streams.get(stream.peer.id) ?? []), stream];
    this.streams.set(stream.peer.id, streams);
    if (streams.length > MAX_STREAMS_PER_MEMBER) streams[0]?.close();
  }

  private remove(stream: PeerStream): void {
    const { id } = stream.peer;
    const streams = this.streams.get(id);
    if (!streams?.includes(stream)) return;
    const others = streams.filter((other) => other !== stream);
    if (others.length > 0) return void this.streams.set(id, others);
    this.streams.delete(id);
    // The driver may be in the middle of the `send` that closed the stream.
    queueMicrotask(() => this.events.peerClosed(id));
  }
}
