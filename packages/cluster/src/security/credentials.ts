import type { CertificatePair, NodeCertificates } from "../options.js";
import type { CertificateRequest } from "./authority.js";
import type { Identity, StoredAuthority } from "./identity.js";
import { expiryMs, generateKeys, haveSameKey } from "./keys.js";
import type { MemberKind, MemberName } from "./member-name.js";
import { seal, unseal } from "./secrets.js";
import type { Signer } from "./signer.js";

export interface SecuritySettings extends MemberKind {
  /** The present secret first. Empty on a cluster of one that takes no joiner. */
  readonly secrets: readonly string[];
  readonly hosts: readonly string[];
  readonly lifetimeMs: number;
  /** The operator's own CA. */
  readonly authority: CertificatePair | undefined;
}

/** A member's identity in use: its certificate and, on a voter, the CA's key in the clear. */
export class Credentials {
  private authorityKey: string | undefined;

  /** Throws if the settings contradict the identity. */
  constructor(
    private current: Identity,
    readonly settings: SecuritySettings,
    private readonly signer: Signer,
    private readonly save: (identity: Identity) => Promise<void>,
  ) {
    checkRole(current, settings);
    const { authority } = current;
    if (!authority) return;
    this.authorityKey = openKey(authority, settings.secrets);
    if (settings.authority && !haveSameKey(settings.authority.certificate, authority.certificate)) {
      throw new Error("this node's cluster has another CA than the one that was given");
    }
  }

  get identity(): Identity {
    return this.current;
  }

  get name(): MemberName {
    const { clusterId, memberId } = this.current;
    return { clusterId, memberId, role: this.settings.role, diskless: this.settings.diskless };
  }

  /** The CA, on a node that holds its key. */
  get issuer(): CertificatePair | undefined {
    const certificate = this.current.authority?.certificate;
    return certificate && this.authorityKey ? { certificate, key: this.authorityKey } : undefined;
  }

  get certificates(): NodeCertificates | undefined {
    const { authority, certificate: own } = this.current;
    if (!authority || !own) return undefined;
    return {
      authority: authority.certificate,
      // With the CA behind it, a client can trust the root above an operator's intermediate CA.
      certificate: own.certificate + authority.certificate,
      key: own.key,
      expiresMs: expiryMs(own.certificate),
    };
  }

  get renewalDue(): boolean {
    const { certificate: own } = this.current;
    const { hosts, lifetimeMs } = this.settings;
    if (own?.hosts.join() !== hosts.join()) return true;
    const remainingMs = expiryMs(own.certificate) - Date.now();
    return remainingMs < lifetimeMs / 2 || remainingMs > lifetimeMs * 1.5;
  }

  /**
   * Brings the stored identity into line with the settings: the role is fixed, a founder gets its
   * CA if it needs one, and the CA's key is put under the present secret.
   */
  async settle(needsCertificate: boolean): Promise<void> {
    const { secrets, role, authority: given } = this.settings;
    let { authority } = this.current;
    if (needsCertificate && !authority) {
      const made = given ?? (await this.signer.createAuthority(`Quorate ${this.name.clusterId}`));
      this.authorityKey = made.key;
      authority = storeAuthority(made.certificate, made.key, secrets);
    } else if (authority && !this.isCurrent(authority)) {
      const certificate = given?.certificate ?? authority.certificate;
      authority = storeAuthority(certificate, this.authorityKey, secrets);
    }
    if (authority === this.current.authority && role === this.current.role) return;
    await this.change({ ...this.current, role, authority });
  }

  /** Gets a new key certified by `sign`, which returns nothing if no one could. */
  async renew(sign: (request: CertificateRequest) => Promise<string | undefined>): Promise<void> {
    const { hosts, lifetimeMs } = this.settings;
    const { publicKey, privateKey: key } = generateKeys();
    const certificate = await sign({ name: this.name, publicKey, hosts, lifetimeMs });
    if (!certificate) throw new Error("no one could sign a certificate for this node");
    await this.change({ ...this.current, certificate: { certificate, key, hosts } });
  }

  /** Returns nothing on a node that holds no CA key. */
  async sign(request: CertificateRequest): Promise<string | undefined> {
    const { issuer } = this;
    return issuer && this.signer.issue(issuer, request);
  }

  private isCurrent({ certificate, sealedKey, plainKey }: StoredAuthority): boolean {
    const { secrets, authority: given } = this.settings;
    if (given && given.certificate !== certificate) return false;
    const [secret] = secrets;
    if (!secret) return true;
    return sealedKey ? unseal(secret, sealedKey) !== undefined : !plainKey;
  }

  private async change(identity: Identity): Promise<void> {
    await this.save(identity);
    this.current = identity;
  }
}

export function storeAuthority(
  certificate: string,
  key: string | undefined,
  [secret]: readonly string[],
): StoredAuthority {
  if (!key) return { certificate };
  return secret ? { certificate, sealedKey: seal(secret, key) } : { certificate, plainKey: key };
}

function openKey(authority: StoredAuthority, secrets: readonly string[]): string | undefined {
  const { sealedKey, plainKey } = authority;
  if (!sealedKey) return plainKey;
  if (secrets.length === 0) {
    throw new Error(
      "the data directory belongs to a cluster that has a secret, and none was given",
    );
  }
  const key = secrets.map((secret) => unseal(secret, sealedKey)).find((opened) => opened);
  if (key) return key;
  throw new Error(
    "the cluster secret is not the one that the data directory was last used with; " +
      "to change it, give the old one as the previous secret",
  );
}

function checkRole({ role }: Identity, settings: SecuritySettings): void {
  if (role === undefined ? settings.role !== "replica" : settings.role === role) return;
  throw new Error(
    `the data directory belongs to a ${role ?? "voter"} and cannot be used by a ${settings.role}; ` +
      "a node changes its role by joining again with an empty directory",
  );
}
