import { createHash, timingSafeEqual } from "node:crypto";

/** SHA-256 in hex, which is the form that Redis's ACL files and `ACL GETUSER` use. */
export function hashPassword(password: Buffer): string {
  return createHash("sha256").update(password).digest("hex");
}

/** Takes the same time wherever the password differs, and whichever hash it matches. */
export function matchesAnyHash(password: Buffer, hashes: Iterable<string>): boolean {
  const offered = Buffer.from(hashPassword(password));
  let matched = false;
  for (const hash of hashes) matched = timingSafeEqual(offered, Buffer.from(hash)) || matched;
  return matched;
}

/** Turns `>password` into `#hash` and `<password` into `!hash`. Other rules pass unchanged. */
export function withHashedPassword(rule: string): string {
  if (rule[0] !== ">" && rule[0] !== "<") return rule;
  return (rule[0] === ">" ? "#" : "!") + hashPassword(Buffer.from(rule.slice(1), "latin1"));
}
