/** What members say to each other. See messages.proto for the meaning of each field. */
import type { Message as RaftMessage } from "#raft";
import type { LogRecord } from "../../ports.js";
import { type Profile, type Register, type Tick, toEntry, toRecord } from "./records.js";
import { versionedCodec } from "./schema.js";

/** A process runs one Raft group. */
const GROUP = 0;

export interface Stamp {
  readonly run: number;
  readonly term: number;
  readonly wallMs: number;
  readonly monotonicMs: number;
  readonly echoRun: number;
  readonly echoMs: number;
  readonly clusterMs: number;
  readonly freshIndex: number;
  readonly freshMs: number;
}

export interface Forward {
  readonly originId: number;
  readonly session: number;
  readonly sequence: number;
  readonly firstPending: number;
  readonly payload: Uint8Array;
  readonly continued: boolean;
}

export interface Order {
  readonly id: number;
  readonly action: "remove" | "transfer";
  readonly memberId: number;
}

export interface Report {
  readonly fit: boolean;
  readonly certificateExpiresMs: number;
  readonly facts: Readonly<Record<string, number>>;
}

export interface RosterRow {
  readonly id: number;
  readonly reachable: boolean;
  readonly awaited: boolean;
  readonly matchIndex: number;
  readonly lagEntries: number;
  readonly report?: Report | undefined;
}

export interface Digest {
  readonly index: number;
  readonly term: number;
  readonly digest: string;
}

interface Bodies {
  forward: Forward;
  register: Register;
  "tick-request": Tick;
  join: Profile;
  "leader-hint": { readonly id: number; readonly address: string };
  leave: object;
  removed: object;
  order: Order;
  "order-refused": { readonly id: number; readonly reason: string };
  report: Report;
  "roster-request": object;
  roster: { readonly rows: readonly RosterRow[] };
  "snapshot-wanted": { readonly minIndex: number; readonly fresh: boolean };
  "snapshot-ready": object;
  digest: Digest;
  broadcast: { readonly payload: Uint8Array };
}

export type DriverMessage = { [T in keyof Bodies]: { readonly type: T } & Bodies[T] }[keyof Bodies];
export type Message = RaftMessage | DriverMessage;

export interface Envelope {
  readonly to: number;
  readonly stamp: Stamp;
  readonly messages: readonly Message[];
}

/** The field of the `body` oneof that holds each type of message. */
const FIELDS: Readonly<Record<Message["type"], string>> = {
  append: "append",
  "append-accepted": "appendAccepted",
  "append-rejected": "appendRejected",
  "vote-request": "voteRequest",
  "vote-reply": "voteReply",
  "timeout-now": "timeoutNow",
  "read-request": "readRequest",
  "read-reply": "readReply",
  forward: "forward",
  register: "register",
  "tick-request": "tickRequest",
  join: "join",
  "leader-hint": "leaderHint",
  leave: "leave",
  removed: "removed",
  order: "order",
  "order-refused": "orderRefused",
  report: "report",
  "roster-request": "rosterRequest",
  roster: "roster",
  "snapshot-wanted": "snapshotWanted",
  "snapshot-ready": "snapshotReady",
  digest: "digest",
  broadcast: "broadcast",
};

const TYPES: ReadonlyMap<string, string> = new Map(
  Object.entries(FIELDS).map(([type, field]) => [field, type]),
);

type Fields = Record<string, unknown>;

interface WireEnvelope {
  readonly group: number;
  readonly to: number;
  readonly stamp: Stamp | null;
  readonly messages: readonly Fields[];
}

const envelopes = versionedCodec<WireEnvelope>("Envelope", "a peer's message");

export function encodeEnvelope({ to, stamp, messages }: Envelope): Uint8Array {
  return envelopes.encode({ group: GROUP, to, stamp, messages: messages.map(toWire) });
}

/**
 * Raft's messages get `from` from the transport, never from the bytes, so no member can speak as
 * another. Messages of an unknown type are left out. Throws if the bytes are malformed.
 */
export function decodeEnvelope(bytes: Uint8Array, from: number): Envelope {
  const { group, to, stamp, messages: wire } = envelopes.decode(bytes);
  if (group !== GROUP) throw new Error(`the message is for group ${group}`);
  if (!stamp || !Number.isFinite(stamp.wallMs + stamp.monotonicMs + stamp.clusterMs)) {
    throw new Error("the message has no valid clock readings");
  }
  const messages: Message[] = [];
  for (const wrapper of wire) {
    const message = fromWire(wrapper, from, to);
    if (message) messages.push(message);
  }
  return { to, stamp, messages };
}

function toWire(message: Message): Fields {
  if (message.type !== "append") return { [FIELDS[message.type]]: message };
  return { append: { ...message, entries: message.entries.map(toRecord) } };
}

function fromWire(wrapper: Fields, from: number, to: number): Message | undefined {
  const field = wrapper.body as string;
  const type = TYPES.get(field);
  if (!type) return undefined;
  const body = wrapper[field] as Fields;
  body.type = type;
  body.from = from;
  body.to = to;
  if (type === "append") body.entries = (body.entries as LogRecord[]).map(toEntry);
  return body as unknown as Message;
}
