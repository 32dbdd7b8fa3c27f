import { existsSync } from "node:fs";
import { isLoopback, readTextFile } from "#server/config";
import { Client } from "../client/client.js";
import { authorityFile, clientOptions, dataDirectoryOf } from "../connect.js";
import type { ConnectionFlags } from "../flags.js";

/** Reads the data directory, which needs no trust yet, unless a node is named or there is none. */
export async function ca(flags: ConnectionFlags): Promise<void> {
  const file = authorityFile(await dataDirectoryOf(flags));
  const namesNode = (flags.host ?? flags.port ?? flags.url) !== undefined;
  const local = !namesNode && (flags.dataDir !== undefined || existsSync(file));
  console.log((local ? readTextFile(file) : await fetchAuthority(flags)).trimEnd());
}

async function fetchAuthority(flags: ConnectionFlags): Promise<string> {
  const { tls, ...options } = await clientOptions(flags);
  // Whoever asks for the CA cannot check a certificate yet, which only on loopback is harmless.
  const rejectUnauthorized = !isLoopback(options.host ?? "localhost");
  const client = await Client.connect({ ...options, tls: tls && { ...tls, rejectUnauthorized } });
  return client.text("QUORATE", "CA").finally(() => client.close());
}
