import { randomUUID } from "node:crypto";
import { open, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { Client } from "./client/client.js";

/** The bytes of a consistent backup, as the node cuts it. */
export async function* backupOf(client: Client): AsyncIterable<Buffer> {
  for (let chunk; (chunk = await client.bytes("QUORATE", "BACKUP"));) yield chunk;
}

/**
 * Writes a private file beside `path`, lets `check` read it, and only then puts it in place. So a
 * failure leaves the earlier file as it was.
 */
export async function replaceFile(
  path: string,
  contents: AsyncIterable<Uint8Array>,
  check?: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = `${path}.${randomUUID()}.partial`;
  const file = await open(draft, "wx", 0o600).catch((cause: Error) => {
    throw new Error(`cannot write ${path}: ${cause.message.split(",")[0]}`, { cause });
  });
  try {
    await writeFile(file, contents);
    await file.sync();
    await check?.(draft);
    await rename(draft, path);
    const directory = await open(dirname(path));
    await directory.sync().finally(() => directory.close());
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
}
