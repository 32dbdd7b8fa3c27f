import { once } from "node:events";
import { type SecureContext, type SecureContextOptions, createSecureContext } from "node:tls";
import type { ClientDuplexStream, ClientReadableStream, Metadata } from "@grpc/grpc-js";
import type { Peer, Sender } from "../ports.js";
import { type MemberName, parseMemberName } from "../security/member-name.js";
import type { SnapshotBytes } from "../storage/snapshot-format.js";
import { CertificateRefusal, type Connection, openConnection } from "./connection.js";
import {
  ADDRESS_KEY,
  type FilePiece,
  type Frame,
  MEMBER_CHANNEL,
  type PeerService,
  callMetadata,
  textOf,
} from "./peer-protocol.js";

const ANSWER_TIMEOUT_MS = 3000;
/** A snapshot transfer that makes no progress for this long is given up, by either end. */
export const STALL_TIMEOUT_MS = 15_000;

export interface OpenExchange {
  readonly peer: Sender;
  readonly call: ClientDuplexStream<Frame, Frame>;
  readonly hangUp: () => void;
}

/** Calls other members, showing this node's certificate and checking theirs. */
export class MemberDialer {
  private context: SecureContext;

  constructor(
    private readonly service: PeerService,
    private readonly clusterId: string,
    readonly ownAddress: string,
    context: SecureContextOptions,
  ) {
    this.context = createSecureContext(context);
  }

  /** Takes effect for new connections. */
  present(context: SecureContextOptions): void {
    this.context = createSecureContext(context);
  }

  /** Resolves once the callee has accepted the call. */
  async exchange(address: string): Promise<OpenExchange> {
    const { connection, name } = await this.connect(address);
    const { path, requestSerialize, responseDeserialize } = this.service.exchange;
    const call = connection.client.makeBidiStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      callMetadata(this.ownAddress),
    );
    const hangUp = (): void => hangUpOn(call, connection);
    const timer = setTimeout(hangUp, ANSWER_TIMEOUT_MS);
    try {
      const [metadata] = (await once(call, "metadata")) as [Metadata];
      return { peer: senderOf(name, metadata), call, hangUp };
    } catch (error) {
      hangUp();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** On a connection of its own, so that a transfer never holds up a heartbeat. */
  async *pullSnapshot(from: Peer): SnapshotBytes {
    const { connection, name } = await this.connect(from.address);
    if (from.id !== 0 && name.memberId !== from.id) {
      connection.close();
      throw new Error(`${from.address} is no longer member ${from.id}`);
    }
    const { path, requestSerialize, responseDeserialize } = this.service.pullSnapshot;
    const call = connection.client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      {},
      callMetadata(this.ownAddress),
    );
    const stalled = (): void => void call.destroy(new Error("the snapshot transfer stalled"));
    const timer = setTimeout(stalled, STALL_TIMEOUT_MS);
    try {
      for await (const piece of call as AsyncIterable<FilePiece>) {
        timer.refresh();
        yield piece.data;
      }
    } finally {
      clearTimeout(timer);
      hangUpOn(call, connection);
    }
  }

  private async connect(address: string): Promise<{ connection: Connection; name: MemberName }> {
    // A member is known by the name in its certificate, whichever address it has today.
    const tls = {
      secureContext: this.context,
      rejectUnauthorized: true,
      checkServerIdentity: () => undefined,
    };
    const connection = await openConnection(address, tls, MEMBER_CHANNEL);
    const name = parseMemberName(connection.socket.getPeerCertificate()?.subjectaltname);
    if (name?.clusterId === this.clusterId) return { connection, name };
    connection.close();
    throw new CertificateRefusal("it is not a member of this cluster");
  }
}

export function senderOf({ memberId, role, diskless }: MemberName, metadata: Metadata): Sender {
  return { id: memberId, role, diskless, address: textOf(metadata, ADDRESS_KEY) };
}

function hangUpOn(call: ClientReadableStream<unknown>, connection: Connection): void {
  // Cancelling reports itself as an error.
  call.on("error", () => {});
  call.cancel();
  connection.close();
}
