import { Buffer } from "node:buffer";
import type { Member, Membership, MembershipChange } from "./types.js";

export const NO_MEMBERS: Membership = Object.freeze({ members: [], nextId: 1 });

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

/** Returns `undefined` if the change names no member. */
export function applyChange(from: Membership, change: MembershipChange): Membership | undefined {
  const { members, nextId } = from;
  if (change.type === "add") {
    const learner = { id: nextId, voter: false, metadata: change.metadata };
    return { members: [...members, learner], nextId: nextId + 1 };
  }
  const at = members.findIndex((member) => member.id === change.id);
  if (at < 0) return undefined;
  if (change.type === "remove") return { members: members.toSpliced(at, 1), nextId };
  const edit = change.type === "promote" ? { voter: true } : { metadata: change.metadata };
  return { members: members.with(at, { ...members[at], ...edit }), nextId };
}

// version:u8 nextId:u32, then for each member id:u32 voter:u8 length:u32 metadata. Little-endian.
const FORMAT_VERSION = 1;
const HEADER_BYTES = 5;
const MEMBER_HEADER_BYTES = 9;

export function encodeMembership({ members, nextId }: Membership): Uint8Array {
  const header = Buffer.alloc(HEADER_BYTES, FORMAT_VERSION);
  header.writeUInt32LE(nextId, 1);
  const parts = members.flatMap(({ id, voter, metadata }) => {
    const memberHeader = Buffer.alloc(MEMBER_HEADER_BYTES);
    memberHeader.writeUInt32LE(id, 0);
    memberHeader.writeUInt8(Number(voter), 4);
    memberHeader.writeUInt32LE(metadata.length, 5);
    return [memberHeader, metadata];
  });
  return Buffer.concat([header, ...parts]);
}

/** The result shares no memory with `data`. */
export function decodeMembership(data: Uint8Array): Membership {
  const bytes = Buffer.from(data);
  const need = (end: number): void => {
    if (end > bytes.length) throw new Error("A membership record is cut short");
  };
  need(HEADER_BYTES);
  if (bytes[0] !== FORMAT_VERSION) {
    throw new Error(
      `A membership record has format ${bytes[0]}; this version reads format ${FORMAT_VERSION}`,
    );
  }
  const members: Member[] = [];
  for (let at = HEADER_BYTES; at < bytes.length;) {
    const start = at + MEMBER_HEADER_BYTES;
    need(start);
    const end = start + bytes.readUInt32LE(at + 5);
    need(end);
    const metadata = bytes.subarray(start, end);
    members.push({ id: bytes.readUInt32LE(at), voter: bytes[at + 4] === 1, metadata });
    at = end;
  }
  return { members, nextId: bytes.readUInt32LE(1) };
}
