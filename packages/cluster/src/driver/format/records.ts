/** What the driver keeps in the log, beside it and in snapshots. See messages.proto. */
import type { Entry, EntryKind, HardState } from "#raft";
import type { NodeRole } from "../../api.js";
import type { LogRecord } from "../../ports.js";
import { asBuffer, codec, versionedCodec } from "./schema.js";

export interface Profile {
  readonly name: string;
  readonly role: NodeRole;
  readonly diskless: boolean;
  readonly peerAddress: string;
  readonly clientAddress: string;
  readonly format: number;
  readonly payloadFormat: number;
  readonly foundingVoters: number;
}

export interface Subject {
  readonly memberId: number;
}

export interface Batch extends Subject {
  readonly originId: number;
  readonly session: number;
  readonly sequence: number;
  readonly seed: number;
  readonly payload: Uint8Array;
  readonly continued: boolean;
}

export interface Register extends Subject {
  readonly session: number;
  readonly replaces: number;
}

export interface Tick extends Subject {
  readonly run: number;
  readonly number: number;
}

export interface Lease extends Subject {
  readonly profile: Profile;
}

/** Exactly one is set. */
export interface CommandBody {
  readonly batch?: Batch;
  readonly register?: Register;
  readonly tick?: Tick;
  readonly open?: object;
  readonly lease?: Lease;
  readonly expire?: Subject;
  readonly appoint?: Subject;
  readonly compareDigests?: object;
}

export interface Command extends CommandBody {
  readonly timeMs: number;
}

export interface Registration extends Subject {
  readonly id: number;
  readonly session: number;
  nextSequence: number;
}

export interface Checkpoint {
  readonly membership: Uint8Array;
  readonly timeMs: number;
  readonly open: boolean;
  readonly lastOriginId: number;
  readonly origins: readonly Registration[];
  readonly leases: readonly Lease[];
  readonly janitorId: number;
}

export interface NodeRecord extends HardState {
  readonly hasPeers: boolean;
  readonly removed: boolean;
  readonly diverged: boolean;
}

export const profiles = codec<Profile>("Profile");
export const commands = versionedCodec<Command>("Command", "a log entry");
export const checkpoints = versionedCodec<Checkpoint>("Checkpoint", "the snapshot");
export const nodeRecords = versionedCodec<NodeRecord>("NodeRecord", "the log");

export function sameProfile(a: Profile, b: Profile): boolean {
  return Buffer.compare(profiles.encode(a), profiles.encode(b)) === 0;
}

/** In the order of `Entry.Kind`. */
const KINDS: readonly EntryKind[] = ["data", "noop", "membership"];

export function toRecord({ index, term, kind, data }: Entry): LogRecord {
  return { index, term, kind: KINDS.indexOf(kind), data };
}

export function toEntry({ index, term, kind, data }: LogRecord): Entry {
  if (kind < 0 || kind >= KINDS.length) throw new Error(`entry ${index} has unknown kind ${kind}`);
  return { index, term, kind: KINDS[kind], data: asBuffer(data) };
}
