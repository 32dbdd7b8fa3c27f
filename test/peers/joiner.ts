import type { MemberName } from "../../dist/cluster/security/member-name.js";
import { JoinDesk } from "../../dist/cluster/security/join.js";
import { generateKeys } from "../../dist/cluster/security/keys.js";
import { type JoinReply, loadPeerService } from "../../dist/cluster/transport/peer-protocol.js";

/** Makes the join exchange as a new node would, without starting one. */
export function askToJoin(
  address: string,
  secrets: string[],
  changes: Partial<MemberName> = {},
): Promise<JoinReply> {
  const name = { clusterId: "", memberId: 77, role: "core", diskless: false, ...changes } as const;
  const request = { name, publicKey: generateKeys().publicKey, hosts: [], lifetimeMs: 60_000 };
  return new JoinDesk(loadPeerService(), secrets, "test").ask(address, request);
}
