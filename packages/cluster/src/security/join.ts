/**
 * The join exchange. Neither side can check the other's certificate yet, so each sends an HMAC,
 * under the cluster secret, of a value that only the two ends of their TLS connection know. A proof
 * is thus of no use on any other connection: it cannot be replayed or relayed. The caller proves
 * first and believes nothing in the reply until the callee's proof holds.
 */
import type { Client, ServiceError } from "@grpc/grpc-js";
import { openConnection } from "../transport/connection.js";
import {
  type JoinReply,
  type JoinRequest,
  type PeerService,
  STRANGER_CHANNEL,
  callMetadata,
  channelBinding,
} from "../transport/peer-protocol.js";
import type { CertificateRequest } from "./authority.js";
import type { Credentials } from "./credentials.js";
import { formatKind, isMemberId, mayVote, parseKind } from "./member-name.js";
import { prove, provenSecret } from "./secrets.js";

const JOIN_TIMEOUT_MS = 10_000;

/** The callee, once it belongs to a cluster. */
export interface Admission {
  readonly credentials: Credentials;
  isRemoved(memberId: number): boolean;
  voterAddresses(): string[];
}

/** One run of one node, as either side of the exchange. */
export class JoinDesk {
  admission: Admission | undefined;
  /** Set from the moment that the node decides to belong to a cluster until it can say which. */
  entering = false;

  constructor(
    private readonly service: PeerService,
    private readonly secrets: readonly string[],
    readonly instance: string,
  ) {}

  /** `wanted.name.clusterId` is empty for a first certificate. */
  async ask(address: string, wanted: CertificateRequest): Promise<JoinReply> {
    const connection = await openConnection(
      address,
      { rejectUnauthorized: false },
      STRANGER_CHANNEL,
    );
    try {
      const binding = channelBinding(connection.socket);
      const proofs = this.secrets.map((secret) => prove(secret, "caller", binding));
      const reply = await this.call(connection.client, { proofs, ...describe(wanted) });
      if (provenSecret(this.secrets, "callee", binding, [reply.proof])) return reply;
      throw new Error("it did not prove that it knows the cluster secret");
    } finally {
      connection.close();
    }
  }

  async answer(request: JoinRequest, binding: Buffer): Promise<JoinReply> {
    const secret = provenSecret(this.secrets, "caller", binding, request.proofs);
    if (!secret) throw new Error("the two nodes have different cluster secrets");
    if (this.entering && !this.admission) throw new Error("it is still starting");
    return {
      proof: prove(secret, "callee", binding),
      instance: this.instance,
      clusterId: "",
      certificate: "",
      authorityCertificate: "",
      authorityKey: "",
      addresses: [],
      removed: false,
      ...(this.admission && (await admit(this.admission, request))),
    };
  }

  private call(client: Client, request: JoinRequest): Promise<JoinReply> {
    const { path, requestSerialize, responseDeserialize } = this.service.join;
    return new Promise((resolve, reject) => {
      client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        callMetadata(""),
        { deadline: Date.now() + JOIN_TIMEOUT_MS },
        (error: ServiceError | null, reply?: JoinReply) => {
          if (reply) resolve(reply);
          else reject(new Error(error?.details || "it gave no answer"));
        },
      );
    });
  }
}

function describe(wanted: CertificateRequest): Omit<JoinRequest, "proofs"> {
  const { name, publicKey, hosts, lifetimeMs } = wanted;
  return {
    clusterId: name.clusterId,
    memberId: name.memberId,
    kind: formatKind(name),
    publicKey,
    hosts,
    lifetimeSeconds: Math.ceil(lifetimeMs / 1000),
  };
}

async function admit(admission: Admission, request: JoinRequest): Promise<Partial<JoinReply>> {
  const { credentials } = admission;
  const { clusterId } = credentials.name;
  const { memberId, publicKey, hosts } = request;
  const kind = parseKind(request.kind);
  const first = request.clusterId === "";
  if (!first && request.clusterId !== clusterId) throw new Error("it belongs to another cluster");
  if (!kind || !isMemberId(memberId)) throw new Error("the request names no valid member");
  if (admission.isRemoved(memberId)) return { clusterId, removed: true };
  const certificate = await credentials.sign({
    name: { clusterId, memberId, ...kind },
    publicKey,
    hosts,
    lifetimeMs: request.lifetimeSeconds * 1000,
  });
  const { issuer } = credentials;
  if (!certificate || !issuer) return { clusterId, addresses: admission.voterAddresses() };
  return {
    clusterId,
    certificate,
    authorityCertificate: issuer.certificate,
    authorityKey: first && mayVote(kind) ? issuer.key : "",
  };
}
