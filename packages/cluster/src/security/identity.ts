import type { NodeRole } from "../api.js";
import type { CertificatePair } from "../options.js";
import { newClusterId, newMemberId } from "./member-name.js";

export interface StoredAuthority {
  readonly certificate: string;
  /** On a voter: the CA key, encrypted under the cluster secret. */
  readonly sealedKey?: string;
  /** On a cluster of one that has no secret to encrypt it with. */
  readonly plainKey?: string;
}

export interface StoredCertificate extends CertificatePair {
  readonly hosts: readonly string[];
}

/** What makes a node the member that it is. It lives in the data directory, if there is one. */
export interface Identity {
  readonly clusterId: string;
  readonly memberId: number;
  /** Missing in a directory that `init`, `recover` or `restore` made, until its first start. */
  readonly role?: NodeRole;
  /** On the founder: how many voters the cluster waits for before its first write. */
  readonly foundingVoters?: number;
  /** On every other node: the address of the member that let it in. */
  readonly joinedThrough?: string;
  /** Missing until the founder first needs a certificate. */
  readonly authority?: StoredAuthority;
  readonly certificate?: StoredCertificate;
  /** Set while `recover` rewrites the log. */
  readonly recovering?: boolean;
}

export function foundingIdentity(foundingVoters: number): Identity {
  return { clusterId: newClusterId(), memberId: newMemberId(), foundingVoters };
}

/** A node that cannot ask must not found a cluster by itself: it may be a member that was wiped. */
export function noOneToAsk(): Error {
  return new Error(
    "the data directory is empty and there is no other voter to ask: run `quorate init` once " +
      "to found a new cluster, or give the peers of the cluster to join",
  );
}
