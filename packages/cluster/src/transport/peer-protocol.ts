import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { TLSSocket } from "node:tls";
import type { ChannelOptions, Metadata, MethodDefinition } from "@grpc/grpc-js";
import protobuf from "protobufjs";
import { grpc } from "./grpc.js";

const WIRE_FORMAT = 1;
/** A process runs one Raft group. */
const GROUP = "0";

export const ADDRESS_KEY = "quorate-address";
export const REMOVED_KEY = "quorate-removed";

/** Both ends of a connection between members. */
export const MEMBER_CHANNEL: ChannelOptions = {
  "grpc.enable_channelz": 0,
  "grpc.max_receive_message_length": -1,
  "grpc.max_send_message_length": -1,
  // Finds a peer that vanished without closing. Raft's own timeouts act much sooner.
  "grpc.keepalive_time_ms": 1000,
  "grpc.keepalive_timeout_ms": 4000,
};

/** Either end of a connection whose other end has yet to prove anything. */
export const STRANGER_CHANNEL: ChannelOptions = {
  "grpc.enable_channelz": 0,
  "grpc.max_receive_message_length": 64 * 1024,
  "grpc.max_concurrent_streams": 4,
};

export interface JoinRequest {
  readonly proofs: readonly Uint8Array[];
  readonly clusterId: string;
  readonly memberId: number;
  readonly kind: string;
  readonly publicKey: string;
  readonly hosts: readonly string[];
  readonly lifetimeSeconds: number;
}

export interface JoinReply {
  readonly proof: Uint8Array;
  readonly instance: string;
  readonly clusterId: string;
  readonly certificate: string;
  readonly authorityCertificate: string;
  readonly authorityKey: string;
  readonly addresses: readonly string[];
  readonly removed: boolean;
}

export interface Frame {
  readonly messages: readonly Uint8Array[];
  readonly part?: Uint8Array;
  readonly totalBytes?: number;
}

export interface FilePiece {
  readonly data: Uint8Array;
}

export type PeerService = {
  readonly join: MethodDefinition<JoinRequest, JoinReply>;
  readonly exchange: MethodDefinition<Frame, Frame>;
  readonly pullSnapshot: MethodDefinition<object, FilePiece>;
};

/** Reads the wire contract, peer.proto. */
export function loadPeerService(): PeerService {
  const root = dirname(createRequire(import.meta.url).resolve("quorate/package.json"));
  const proto = protobuf.loadSync(join(root, "packages/cluster/proto/peer.proto"));
  const service = proto.lookupService("quorate.peer.Peer");
  return {
    join: defineMethod(service, "Join"),
    exchange: defineMethod(service, "Exchange"),
    pullSnapshot: defineMethod(service, "PullSnapshot"),
  };
}

export function callMetadata(ownAddress: string): Metadata {
  const metadata = new grpc.Metadata();
  metadata.set("quorate-format", String(WIRE_FORMAT));
  metadata.set("quorate-group", GROUP);
  metadata.set(ADDRESS_KEY, ownAddress);
  return metadata;
}

export function textOf(metadata: Metadata, key: string): string {
  return metadata.get(key)[0]?.toString() ?? "";
}

/** Why a call with this metadata cannot be served, if it cannot. */
export function incompatibility(metadata: Metadata): string | undefined {
  const format = textOf(metadata, "quorate-format");
  if (format !== String(WIRE_FORMAT)) {
    return `the caller speaks peer format "${format}", and this node only ${WIRE_FORMAT}`;
  }
  const group = textOf(metadata, "quorate-group");
  return group === GROUP ? undefined : `this node has no Raft group "${group}"`;
}

/** A value that only the two ends of this TLS connection know (RFC 9266). */
export function channelBinding(socket: TLSSocket): Buffer {
  return socket.exportKeyingMaterial(32, "EXPORTER-Channel-Binding", Buffer.alloc(0));
}

function defineMethod<Request extends object, Response extends object>(
  service: protobuf.Service,
  name: string,
): MethodDefinition<Request, Response> {
  const method = service.methods[name];
  if (!method) throw new Error(`peer.proto has no method ${name}`);
  const request = service.lookupType(method.requestType);
  const response = service.lookupType(method.responseType);
  return {
    path: `/${service.fullName.slice(1)}/${name}`,
    requestStream: method.requestStream === true,
    responseStream: method.responseStream === true,
    requestSerialize: (value) => encode(request, value),
    requestDeserialize: (bytes) => request.decode(bytes) as Request,
    responseSerialize: (value) => encode(response, value),
    responseDeserialize: (bytes) => response.decode(bytes) as Response,
  };
}

function encode(type: protobuf.Type, value: object): Buffer {
  const bytes = type.encode(value).finish();
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
