import { X509Certificate, createPrivateKey, generateKeyPairSync } from "node:crypto";
import type { CertificatePair } from "../options.js";

/** In DER: `{ trust: [serverAuth, clientAuth] }`. */
const TRUSTED_FOR_TLS = "30163014" + "06082b06010505070301" + "06082b06010505070302";

export interface KeyPair {
  readonly publicKey: string;
  readonly privateKey: string;
}

/** P-256 in PEM: the curve that every TLS client takes. */
export function generateKeys(): KeyPair {
  return generateKeyPairSync("ec", {
    namedCurve: "P-256",
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  });
}

/**
 * The first certificate in `pem`, marked as trusted in itself, as by `openssl x509 -addtrust`.
 * OpenSSL otherwise trusts an intermediate CA only along with its root, and so with its siblings;
 * and Node.js's servers ignore `allowPartialTrustChain`.
 */
export function trustAnchor(pem: string): string {
  const der = Buffer.concat([new X509Certificate(pem).raw, Buffer.from(TRUSTED_FOR_TLS, "hex")]);
  const lines = der.toString("base64").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN TRUSTED CERTIFICATE-----\n${lines}-----END TRUSTED CERTIFICATE-----\n`;
}

export function expiryMs(certificate: string): number {
  return Date.parse(new X509Certificate(certificate).validTo);
}

export function haveSameKey(certificate: string, other: string): boolean {
  return new X509Certificate(certificate).publicKey.equals(new X509Certificate(other).publicKey);
}

/** Refuses an operator's CA that could not sign certificates that the nodes would accept. */
export function checkAuthority(authority: CertificatePair): void {
  const certificate = parse("certificate", () => new X509Certificate(authority.certificate));
  const key = parse("key", () => createPrivateKey(authority.key));
  if (!certificate.checkPrivateKey(key)) {
    throw new Error("the CA key does not belong to the CA certificate");
  }
  if (!certificate.ca) throw new Error("the CA certificate is not marked as a CA (CA:TRUE)");
  if (Date.parse(certificate.validTo) <= Date.now()) {
    throw new Error(`the CA certificate expired on ${certificate.validTo}`);
  }
}

function parse<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new Error(`the CA ${what} is not unencrypted PEM`, { cause });
  }
}
