import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { link, mkdir, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";

export async function secret(files: readonly string[]): Promise<void> {
  if (files.length === 0) console.log(await newSecret());
  for (const file of files) {
    console.log(`${file}: ${(await ensureSecretFile(file)) ? "created" : "already there"}`);
  }
}

/**
 * Gives the file a new secret unless it exists, and says whether it did. A link appears whole and
 * replaces nothing, so containers that start together on one volume all read the same secret.
 */
export async function ensureSecretFile(path: string): Promise<boolean> {
  if (existsSync(path)) return false;
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomUUID()}`;
  await writeFile(draft, `${await newSecret()}\n`, { mode: 0o600, flush: true });
  try {
    await link(draft, path);
    return true;
  } catch (error) {
    if (existsSync(path)) return false;
    throw error;
  } finally {
    await rm(draft);
  }
}

async function newSecret(): Promise<string> {
  return (await import("#server")).generateSecret();
}
