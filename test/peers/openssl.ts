import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { CertificatePair } from "#cluster";

const KEY_TYPES = {
  ec: ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"],
  p384: ["ec", "-pkeyopt", "ec_paramgen_curve:P-384"],
  p521: ["ec", "-pkeyopt", "ec_paramgen_curve:P-521"],
  rsa: ["rsa:2048"],
  ed25519: ["ed25519"],
} as const;

export interface PairFiles extends CertificatePair {
  readonly certificatePath: string;
  readonly keyPath: string;
}

export interface PairSpec {
  /** With none, the certificate signs itself. */
  readonly issuer?: PairFiles;
  readonly ca?: boolean;
  /** As OpenSSL writes them: `DNS:a.example,IP:127.0.0.1`. */
  readonly names?: string;
  /** Certifies the key that this name already has. */
  readonly sameKey?: boolean;
  readonly keyType?: keyof typeof KEY_TYPES;
}

/** Makes a certificate as an operator would, with no code of ours. */
export function makePair(directory: string, name: string, spec: PairSpec): PairFiles {
  const certificatePath = join(directory, `${name}.pem`);
  const keyPath = join(directory, `${name}.key`);
  const { issuer, ca = false, names, keyType = "ec" } = spec;
  const args = [
    ["req", "-x509", "-nodes", "-days", "2", "-subj", `/O=Example/CN=${name}`],
    spec.sameKey ? ["-key", keyPath] : ["-newkey", ...KEY_TYPES[keyType], "-keyout", keyPath],
    ["-out", certificatePath],
    ["-addext", `basicConstraints=critical,CA:${ca ? "TRUE" : "FALSE"}`],
    names ? ["-addext", `subjectAltName=${names}`] : [],
    issuer ? ["-CA", issuer.certificatePath, "-CAkey", issuer.keyPath] : [],
  ];
  execFileSync("openssl", args.flat(), { stdio: "pipe" });
  const certificate = readFileSync(certificatePath, "utf8");
  return { certificate, key: readFileSync(keyPath, "utf8"), certificatePath, keyPath };
}
