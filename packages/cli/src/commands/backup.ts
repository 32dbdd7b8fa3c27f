import { restoreBackup, verifyBackup } from "#server";
import { connected, dataDirectoryOf } from "../connect.js";
import { formatBytes } from "../display.js";
import { backupOf, replaceFile } from "../download.js";
import type { ConnectionFlags } from "../flags.js";
import { HOW_TO_FOUND } from "./directory.js";

export async function backup(
  file: string,
  url: string | undefined,
  flags: ConnectionFlags,
): Promise<void> {
  let summary = "";
  await connected({ url, ...flags }, (client) =>
    replaceFile(file, backupOf(client), async (draft) => {
      const { index, bytes } = await verifyBackup(draft);
      summary = `${formatBytes(bytes)}, as of log index ${index}`;
    }),
  );
  console.log(`Wrote ${file}: ${summary}.`);
}

export async function restore(file: string, flags: ConnectionFlags): Promise<void> {
  const directory = await dataDirectoryOf(flags);
  await restoreBackup(file, directory);
  console.log(`Restored ${file} into ${directory}.\n${HOW_TO_FOUND}`);
}
