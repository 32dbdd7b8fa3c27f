import { statSync } from "node:fs";
import { Readable } from "node:stream";
import { type ExportOptions, RdbExport } from "#server";
import { connected } from "../connect.js";
import { formatBytes } from "../display.js";
import { backupOf, replaceFile } from "../download.js";
import type { ConnectionFlags } from "../flags.js";
import { describeContents, warn, withProgress } from "./progress.js";

export async function exportData(
  path: string,
  flags: ConnectionFlags & ExportOptions,
): Promise<void> {
  const data = await connected(flags, (client) => RdbExport.of(backupOf(client), flags));
  await withProgress("Writing", (progress) =>
    replaceFile(path, Readable.from(data.chunks(progress))),
  );
  warn(data.changed.lines());
  console.log(
    `Exported ${describeContents(data)} to ${path} (${formatBytes(statSync(path).size)}).`,
  );
}
