import { randomBytes, randomInt } from "node:crypto";
import type { NodeRole } from "../api.js";

/** Who a node is. Its certificate says so, and its peers believe nothing else. */
export interface MemberName {
  readonly clusterId: string;
  readonly memberId: number;
  readonly role: NodeRole;
  readonly diskless: boolean;
}

export type MemberKind = Pick<MemberName, "role" | "diskless">;

/** Ids stay below this, so that V8 keeps them as small integers. */
const MEMBER_ID_LIMIT = 2 ** 31;

const KINDS: readonly MemberKind[] = [
  { role: "core", diskless: false },
  { role: "keeper", diskless: false },
  { role: "replica", diskless: false },
  { role: "core", diskless: true },
  { role: "replica", diskless: true },
];

export function newClusterId(): string {
  return randomBytes(12).toString("hex");
}

/** Random, so that a node can be given its identity while the cluster has no quorum. */
export function newMemberId(): number {
  return randomInt(1, MEMBER_ID_LIMIT);
}

export function isMemberId(id: number): boolean {
  return Number.isInteger(id) && id > 0 && id < MEMBER_ID_LIMIT;
}

/** Whether a node of this kind is a voter, or will be once it has caught up. */
export function mayVote({ role, diskless }: MemberKind): boolean {
  return role !== "replica" && !diskless;
}

export function formatKind({ role, diskless }: MemberKind): string {
  return diskless ? `diskless-${role}` : role;
}

export function parseKind(text: string | undefined): MemberKind | undefined {
  return KINDS.find((kind) => formatKind(kind) === text);
}

export function memberUri(name: MemberName): string {
  return `quorate://${name.clusterId}/${formatKind(name)}/${name.memberId}`;
}

/**
 * Reads a certificate's alternative names, as Node.js prints them. It quotes any name with a comma
 * in it and escapes the comma, so one name cannot pass for two.
 */
export function parseMemberName(subjectAltName: string | undefined): MemberName | undefined {
  for (const entry of subjectAltName?.split(", ") ?? []) {
    const [, clusterId, kindText, id] =
      /^URI:quorate:\/\/(\w+)\/([\w-]+)\/(\d+)$/.exec(entry) ?? [];
    const kind = parseKind(kindText);
    const memberId = Number(id);
    if (clusterId && kind && isMemberId(memberId)) return { clusterId, memberId, ...kind };
  }
  return undefined;
}
