import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { type KeyObject, createPrivateKey, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import type { CertificatePair } from "../options.js";
import { generateKeys } from "./keys.js";
import { type MemberName, memberUri } from "./member-name.js";

const DAY_MS = 24 * 60 * 60_000;
const AUTHORITY_LIFETIME_MS = 30 * 365 * DAY_MS;

const CURVES: Readonly<Record<string, { namedCurve: string; hash: string }>> = {
  prime256v1: { namedCurve: "P-256", hash: "SHA-256" },
  secp384r1: { namedCurve: "P-384", hash: "SHA-384" },
  secp521r1: { namedCurve: "P-521", hash: "SHA-512" },
};

export interface CertificateRequest {
  readonly name: MemberName;
  readonly publicKey: string;
  readonly hosts: readonly string[];
  readonly lifetimeMs: number;
}

/** Makes a self-signed CA that can sign only end certificates. */
export async function createAuthority(commonName: string): Promise<CertificatePair> {
  const { publicKey, privateKey } = generateKeys();
  const subjectKey = new x509.PublicKey(publicKey);
  const certificate = await sign(privateKey, {
    subject: [{ CN: [commonName] }],
    issuer: [{ CN: [commonName] }],
    publicKey: subjectKey,
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + AUTHORITY_LIFETIME_MS),
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
      await x509.SubjectKeyIdentifierExtension.create(subjectKey),
    ],
  });
  return { certificate, key: privateKey };
}

/** Signs a node's certificate, which serves it both towards its peers and towards its clients. */
export async function issueCertificate(
  authority: CertificatePair,
  request: CertificateRequest,
): Promise<string> {
  const issuer = new x509.X509Certificate(x509.PemConverter.decodeFirst(authority.certificate));
  const issuerKeyId = issuer.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
  return sign(authority.key, {
    subject: [{ CN: [`quorate member ${request.name.memberId}`] }],
    issuer: issuer.subjectName,
    publicKey: new x509.PublicKey(request.publicKey),
    // Starting with the CA, and not now, keeps a signer's fast clock from harming anyone.
    notBefore: issuer.notBefore,
    notAfter: new Date(Math.min(Date.now() + request.lifetimeMs, issuer.notAfter.getTime())),
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([serverAuth, clientAuth]),
      new x509.SubjectAlternativeNameExtension([
        { type: "url", value: memberUri(request.name) },
        ...request.hosts.map((value) => ({ type: isIP(value) ? "ip" : "dns", value }) as const),
      ]),
      ...(issuerKeyId ? [new x509.AuthorityKeyIdentifierExtension(issuerKeyId)] : []),
    ],
  });
}

async function sign(
  keyPem: string,
  contents: Omit<x509.X509CertificateCreateWithKeyParams, "signingKey">,
): Promise<string> {
  const key = createPrivateKey(keyPem);
  const signingAlgorithm = algorithmOf(key);
  const der = key.export({ type: "pkcs8", format: "der" });
  const signingKey = await webcrypto.subtle.importKey("pkcs8", der, signingAlgorithm, false, [
    "sign",
  ]);
  const certificate = await x509.X509CertificateGenerator.create({
    ...contents,
    signingAlgorithm,
    signingKey,
  });
  return `${certificate.toString("pem")}\n`;
}

function algorithmOf(key: KeyObject): { name: string; hash?: string; namedCurve?: string } {
  if (key.asymmetricKeyType === "rsa") return { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
  if (key.asymmetricKeyType === "ed25519") return { name: "Ed25519" };
  const curve = CURVES[key.asymmetricKeyDetails?.namedCurve ?? ""];
  if (curve) return { name: "ECDSA", ...curve };
  throw new Error("the CA key must be RSA, Ed25519, P-256, P-384 or P-521");
}
