import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { type ByteSource, type KeyRecord, RdbError, RdbFileReader } from "#engine";
import { viewOf } from "#resp";
import type { Connection } from "./connection.js";
import { Findings } from "./findings.js";
import {
  admit,
  type ImportReport,
  KeyLoader,
  type Progress,
  type SourceKey,
} from "./key-loader.js";

export interface RdbFile extends ByteSource {
  readonly path: string;
  close(): void;
}

export interface FileCheck {
  readonly keys: number;
  /** False if Redis saved the file with `rdbchecksum no`. */
  readonly hasChecksum: boolean;
  readonly unsupported: Findings;
}

/** Both passes read through one descriptor, so a new save that replaces the file changes nothing. */
export function openRdbFile(path: string): RdbFile {
  const descriptor = openSync(path, "r");
  const stats = fstatSync(descriptor);
  if (!stats.isFile()) {
    closeSync(descriptor);
    throw new Error(`${path} is not a regular file`);
  }
  return {
    path,
    sizeBytes: stats.size,
    read(position, length) {
      const bytes = Buffer.allocUnsafe(length);
      for (let filled = 0, count; filled < length; filled += count) {
        count = readSync(descriptor, bytes, filled, length - filled, position + filled);
        if (count === 0) throw new Error(`${path} became shorter while it was read`);
      }
      return bytes;
    },
    close: () => closeSync(descriptor),
  };
}

/** Decodes the whole file and verifies its checksum, without writing anything. */
export function checkFile(file: RdbFile, progress: Progress): FileCheck {
  const unsupported = new Findings();
  let keys = 0;
  let reader: RdbFileReader | undefined;
  try {
    reader = new RdbFileReader(file);
    for (let record; (record = reader.next());) {
      if (record.kind === "module")
        unsupported.add("Data that modules keep outside keys", record.name);
      else if (record.kind === "key" && admit(sourceKey(record), unsupported)) keys++;
      progress(keys, reader.position / file.sizeBytes);
    }
    return { keys, hasChecksum: reader.verifyChecksum(), unsupported };
  } catch (cause) {
    if (!(cause instanceof RdbError)) throw cause;
    const where = reader === undefined ? "" : ` at byte ${reader.position}`;
    throw new Error(`cannot read ${file.path}${where}: ${cause.message}`, { cause });
  }
}

/** Writes what Quorate can take of a file that has been checked. */
export async function importFile(
  file: RdbFile,
  target: Connection,
  progress: Progress,
): Promise<ImportReport> {
  const loader = new KeyLoader(target);
  const reader = new RdbFileReader(file);
  for (let record; (record = reader.next());) {
    if (record.kind === "library") await loader.library(viewOf(record.source));
    else if (record.kind === "key") await loader.key(sourceKey(record));
    progress(loader.report.keys, reader.position / file.sizeBytes);
  }
  return loader.finish();
}

function sourceKey({ database, key, value, expiresAtMs }: KeyRecord): SourceKey {
  const expiry = expiresAtMs === undefined ? undefined : { ms: expiresAtMs, isAbsolute: true };
  return { database, key, value, expiry };
}
