import { X509Certificate, createPrivateKey } from "node:crypto";
import { type SecureContextOptions, createSecureContext } from "node:tls";
import { type CertificatePair, trustAnchor } from "#cluster";
import { type Config, ConfigError, readTextFile } from "../config/index.js";

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

export type TlsFiles = Pick<Config, "tlsCert" | "tlsKey" | "tlsClientCa" | "tlsClientAuth">;

/** What the operator's files hold. */
export interface Material {
  readonly pairs: readonly CertificatePair[];
  readonly clientAuthorities: readonly string[];
}

/** One of the certificates that a port can show. */
export interface Offer {
  readonly leaf: X509Certificate;
  readonly context: SecureContextOptions;
}

/** Throws a `ConfigError` that names the file at fault. */
export function readMaterial(files: TlsFiles): Material {
  const { tlsCert, tlsKey, tlsClientCa, tlsClientAuth } = files;
  if (tlsClientAuth !== "none" && tlsClientCa.length === 0) {
    throw new ConfigError(`--tls-client-auth ${tlsClientAuth} needs --tls-client-ca`);
  }
  return {
    pairs: tlsCert.map((path, position) => readPair(path, tlsKey[position] ?? "")),
    clientAuthorities: tlsClientCa.flatMap((path) => readCertificates(path).map(String)),
  };
}

export function offersOf({ pairs, clientAuthorities }: Material): Offer[] {
  return pairs.map(({ certificate, key }) => ({
    leaf: new X509Certificate(certificate),
    context: {
      cert: certificate,
      key,
      ca: clientAuthorities.map(trustAnchor),
      minVersion: "TLSv1.2",
    },
  }));
}

/** The one that has this very name, or else covers it with a wildcard, or else the first. */
export function chooseOffer(offers: readonly Offer[], name: string | undefined): Offer | undefined {
  if (name === undefined || offers.length < 2) return offers[0];
  const exact = offers.find(({ leaf }) => leaf.checkHost(name, { wildcards: false }));
  return exact ?? offers.find(({ leaf }) => leaf.checkHost(name)) ?? offers[0];
}

function readPair(certificatePath: string, keyPath: string): CertificatePair {
  const chain = readCertificates(certificatePath);
  const key = readTextFile(keyPath);
  const parsed = parsing(`${keyPath} holds no unencrypted PEM key`, () => createPrivateKey(key));
  if (!chain[0]?.checkPrivateKey(parsed)) {
    throw new ConfigError(
      `${keyPath} is not the key of the first certificate in ${certificatePath}`,
    );
  }
  const certificate = chain.join("");
  parsing(`${certificatePath} cannot be used`, () =>
    createSecureContext({ cert: certificate, key }),
  );
  return { certificate, key };
}

function readCertificates(path: string): X509Certificate[] {
  const blocks = readTextFile(path).match(PEM_CERTIFICATE);
  if (!blocks) throw new ConfigError(`${path} holds no PEM certificate`);
  return blocks.map((pem) =>
    parsing(`${path} holds a damaged certificate`, () => new X509Certificate(pem)),
  );
}

function parsing<T>(complaint: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    const reason = error instanceof Error && "reason" in error ? ` (${String(error.reason)})` : "";
    throw new ConfigError(complaint + reason);
  }
}
