import { randomUUID } from "node:crypto";
import type { SecureContextOptions } from "node:tls";
import type { MemberStatus } from "../api.js";
import type { NodeCertificates } from "../options.js";
import type { ClusterDriver, Peer, Transport } from "../ports.js";
import type { CertificateRequest } from "../security/authority.js";
import type { Credentials, SecuritySettings } from "../security/credentials.js";
import { askAround, formCluster } from "../security/formation.js";
import type { Identity } from "../security/identity.js";
import { JoinDesk } from "../security/join.js";
import { trustAnchor } from "../security/keys.js";
import { mayVote } from "../security/member-name.js";
import type { Signer } from "../security/signer.js";
import type { SnapshotBytes } from "../storage/snapshot-format.js";
import { GrpcTransport } from "../transport/grpc-transport.js";
import { MemberDialer } from "../transport/member-dialer.js";
import { PeerPort } from "../transport/peer-port.js";
import { type PeerService, loadPeerService } from "../transport/peer-protocol.js";
import { serveSnapshot } from "../transport/snapshot-server.js";
import type { Settings } from "./settings.js";

/** The node, as its network needs it. */
export interface PeeringHost {
  readonly driver: ClusterDriver | undefined;
  readSnapshot(): SnapshotBytes;
  warn(message: string): void;
  fail(error: Error): void;
}

/** The network side of a node with a secret. A node with none never loads this module, or gRPC. */
export class Peering {
  private readonly desk: JoinDesk;
  private links: { readonly dialer: MemberDialer; readonly transport: GrpcTransport } | undefined;
  private otherVoters: string[] = [];

  static async open(settings: Settings, host: PeeringHost): Promise<Peering> {
    const service = loadPeerService();
    const port = await PeerPort.open(service, settings.bind, settings.peerPort);
    return new Peering(settings, host, service, port);
  }

  private constructor(
    private readonly settings: Settings,
    private readonly host: PeeringHost,
    private readonly service: PeerService,
    private readonly peerPort: PeerPort,
  ) {
    this.desk = new JoinDesk(service, settings.secrets, randomUUID());
    peerPort.joinHandler = (request, binding) => this.desk.answer(request, binding);
  }

  get port(): number {
    return this.peerPort.port;
  }

  /** Joins or founds a cluster. */
  async form(security: SecuritySettings, signer: Signer, signal: AbortSignal): Promise<Identity> {
    if (mayVote(security)) {
      // The founder asks every voter, and TLS needs some certificate. No one relies on this one.
      const { certificate, key } = await signer.createAuthority("Quorate node in no cluster");
      this.peerPort.present({ cert: certificate, key, ca: certificate });
    }
    const identity = await formCluster({
      desk: this.desk,
      peers: this.settings.peers,
      settings: security,
      signal,
      waiting: (reason) => this.host.warn(`waiting to join or found the cluster (${reason})`),
    });
    this.desk.entering = true;
    return identity;
  }

  /** Lets the node call its peers. */
  connect(clusterId: string, ownAddress: string, certificates: NodeCertificates): Transport {
    const { host } = this;
    const dialer = new MemberDialer(this.service, clusterId, ownAddress, contextOf(certificates));
    const transport = new GrpcTransport(dialer, {
      received: (from, message) => host.driver?.receive(from, message),
      peerAlive: (memberId) => host.driver?.peerAlive(memberId),
      peerClosed: (memberId) => host.driver?.peerClosed(memberId),
      refused: (address, reason) =>
        host.warn(`${address} is of another cluster, or a certificate is invalid (${reason})`),
      removed: () => host.fail(removedError()),
    });
    this.links = { dialer, transport };
    return transport;
  }

  /** Lets its peers call it, once it has a driver to say who was removed. */
  serve(credentials: Credentials, driver: ClusterDriver): void {
    const isRemoved = (memberId: number): boolean => driver.isRemoved(memberId);
    this.desk.admission = { credentials, isRemoved, voterAddresses: () => this.otherVoters };
    this.peerPort.members = {
      clusterId: credentials.name.clusterId,
      isRemoved,
      exchange: (caller, call) => this.links?.transport.accept(caller, call),
      pullSnapshot: (call) => void serveSnapshot(call, this.host.readSnapshot()),
    };
    if (credentials.certificates) this.present(credentials.certificates);
  }

  present(certificates: NodeCertificates): void {
    this.peerPort.present(contextOf(certificates));
    this.links?.dialer.present(contextOf(certificates));
  }

  membersChanged(members: readonly MemberStatus[], ownId: number): void {
    const others = members.filter((member) => member.voter && member.id !== ownId);
    this.otherVoters = others.map((member) => member.peerAddress);
    for (const address of this.otherVoters) this.links?.transport.prepare(address);
  }

  pullSnapshot(from: Peer): SnapshotBytes {
    if (!this.links) throw new Error("a node that has not joined cannot pull a snapshot");
    return this.links.dialer.pullSnapshot(from);
  }

  async askVoters(seeds: readonly string[], request: CertificateRequest): Promise<string> {
    const answers = await askAround(
      this.desk,
      [...new Set([...this.otherVoters, ...seeds])],
      request,
    );
    const [{ reply } = {}] = answers;
    if (reply?.removed) this.host.fail(removedError());
    if (reply?.certificate) return reply.certificate;
    const reasons = answers.map(
      ({ address, failure }) => `${address}: ${failure ?? "it declined"}`,
    );
    throw new Error(reasons.join("; "));
  }

  async close(): Promise<void> {
    this.links?.transport.close();
    await this.peerPort.close();
  }
}

function contextOf({ authority, certificate, key }: NodeCertificates): SecureContextOptions {
  return { ca: trustAnchor(authority), cert: certificate, key };
}

function removedError(): Error {
  return new Error(
    "this node was removed from its cluster; to join again, start it with an empty data directory",
  );
}
