import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  hkdfSync,
  randomBytes,
  timingSafeEqual,
} from "node:crypto";

const MIN_SECRET_LENGTH = 32;
const SALT_BYTES = 16;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Each side of a join proves under its own label, so that a proof cannot be reflected. */
export type JoinSide = "caller" | "callee";

/** 256 random bits, safe to put in a shell, a URL or a YAML file. */
export function generateSecret(): string {
  return randomBytes(32).toString("hex");
}

export function checkSecret(secret: string, what: string): void {
  if (secret.length >= MIN_SECRET_LENGTH) return;
  throw new Error(
    `the ${what} has ${secret.length} characters and needs at least ${MIN_SECRET_LENGTH}; ` +
      "`quorate secret` makes a good one",
  );
}

/** Shows knowledge of `secret` on the one TLS connection that exported `binding`. */
export function prove(secret: string, side: JoinSide, binding: Buffer): Buffer {
  return createHmac("sha256", secret).update(`quorate join ${side}\0`).update(binding).digest();
}

/** The first of `secrets` that one of `proofs` was made with. */
export function provenSecret(
  secrets: readonly string[],
  side: JoinSide,
  binding: Buffer,
  proofs: readonly Uint8Array[],
): string | undefined {
  return secrets.find((secret) => {
    const expected = prove(secret, side, binding);
    return proofs.some(
      (proof) => proof.length === expected.length && timingSafeEqual(proof, expected),
    );
  });
}

/** Encrypts with AES-256-GCM. The result is the salt, nonce, tag and ciphertext in base64. */
export function seal(secret: string, text: string): string {
  const salt = randomBytes(SALT_BYTES);
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", sealingKey(secret, salt), nonce);
  const encrypted = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
  return Buffer.concat([salt, nonce, cipher.getAuthTag(), encrypted]).toString("base64");
}

/** `undefined` if `sealed` was not made with this secret. */
export function unseal(secret: string, sealed: string): string | undefined {
  const bytes = Buffer.from(sealed, "base64");
  const tagStart = SALT_BYTES + NONCE_BYTES;
  const key = sealingKey(secret, bytes.subarray(0, SALT_BYTES));
  try {
    const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(SALT_BYTES, tagStart), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAuthTag(bytes.subarray(tagStart, tagStart + TAG_BYTES));
    const text = decipher.update(bytes.subarray(tagStart + TAG_BYTES));
    return Buffer.concat([text, decipher.final()]).toString("utf8");
  } catch {
    return undefined;
  }
}

// A secret is random and long, not a password, so it needs no slow derivation.
function sealingKey(secret: string, salt: Buffer): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, salt, "quorate authority key", 32));
}
