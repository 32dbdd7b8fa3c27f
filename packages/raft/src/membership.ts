import { Buffer } from "node:buffer";
import type { Member, Membership, MembershipChange } from "./types.js";

export const NO_MEMBERS: Membership = Object.freeze({ members: [], removed: [] });

export function isVoter(membership: Membership, id: number): boolean {
  return membership.members.some((member) => member.id === id && member.voter);
}

export function voterIds(membership: Membership): number[] {
  return membership.members.filter((member) => member.voter).map((member) => member.id);
}

/** The highest value that a majority of the voters has reached. */
export function quorumValue(voters: readonly number[], valueOf: (id: number) => number): number {
  return voters.map(valueOf).sort((a, b) => b - a)[voters.length >> 1] ?? 0;
}

export function hasQuorum(voters: readonly number[], agrees: (id: number) => boolean): boolean {
  return voters.filter(agrees).length > voters.length / 2;
}

/** Returns `undefined` if the change adds an id that is taken, or else names no member. */
export function applyChange(from: Membership, change: MembershipChange): Membership | undefined {
  const { members, removed } = from;
  const { id } = change;
  const at = members.findIndex((member) => member.id === id);
  if (change.type === "add") {
    if (at >= 0 || removed.includes(id)) return undefined;
    return { members: [...members, { id, voter: false, metadata: change.metadata }], removed };
  }
  if (at < 0) return undefined;
  if (change.type === "remove") {
    return {
      members: members.toSpliced(at, 1),
      removed: change.forever ? [...removed, id] : removed,
    };
  }
  const edit = change.type === "promote" ? { voter: true } : { metadata: change.metadata };
  return { members: members.with(at, { ...members[at], ...edit }), removed };
}

// version:u8, then one record per id: id:u32 standing:u8 length:u32 metadata. Little-endian.
const FORMAT_VERSION = 1;
const RECORD_HEADER_BYTES = 9;
const LEARNER = 0;
const VOTER = 1;
const REMOVED = 2;

function encodeRecord(id: number, standing: number, metadata: Uint8Array): Buffer {
  const record = Buffer.alloc(RECORD_HEADER_BYTES + metadata.length);
  record.writeUInt32LE(id, 0);
  record.writeUInt8(standing, 4);
  record.writeUInt32LE(metadata.length, 5);
  record.set(metadata, RECORD_HEADER_BYTES);
  return record;
}

export function encodeMembership({ members, removed }: Membership): Uint8Array {
  return Buffer.concat([
    Uint8Array.of(FORMAT_VERSION),
    ...members.map(({ id, voter, metadata }) =>
      encodeRecord(id, voter ? VOTER : LEARNER, metadata),
    ),
    ...removed.map((id) => encodeRecord(id, REMOVED, new Uint8Array())),
  ]);
}

/** The result shares no memory with `data`. */
export function decodeMembership(data: Uint8Array): Membership {
  const bytes = Buffer.from(data);
  const need = (end: number): void => {
    if (end > bytes.length) throw new Error("A membership record is cut short");
  };
  need(1);
  if (bytes[0] !== FORMAT_VERSION) {
    throw new Error(
      `A membership record has format ${bytes[0]}; this version reads format ${FORMAT_VERSION}`,
    );
  }
  const members: Member[] = [];
  const removed: number[] = [];
  for (let at = 1; at < bytes.length;) {
    const start = at + RECORD_HEADER_BYTES;
    need(start);
    const id = bytes.readUInt32LE(at);
    const standing = bytes[at + 4];
    at = start + bytes.readUInt32LE(at + 5);
    need(at);
    if (standing === REMOVED) removed.push(id);
    else members.push({ id, voter: standing === VOTER, metadata: bytes.subarray(start, at) });
  }
  return { members, removed };
}
