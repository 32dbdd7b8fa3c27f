import { createHash } from "node:crypto";
import { chmod, mkdir, readFile, readdir, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { asError, errorCode } from "../errors.js";
import { CorruptionError } from "../ports.js";
import type { Identity } from "../security/identity.js";
import { type Unlock, lockDirectory } from "./directory-lock.js";
import { PRIVATE_DIRECTORY, TEMPORARY_SUFFIX, replaceFile, syncDirectory } from "./files.js";

/** Covers the directory's layout, the identity file and the log's records. */
const DIRECTORY_FORMAT = 1;

const IDENTITY_FILE = "identity.json";
const AUTHORITY_FILE = "ca.pem";
const LOG_FILE = "log.mdb";
const SNAPSHOT_FILE = "snapshot.qsn";

interface IdentityFile {
  readonly format?: unknown;
  readonly checksum?: unknown;
  readonly identity?: Identity;
}

/** A node's files, held by one process at a time. */
export class DataDirectory {
  readonly logPath: string;
  readonly snapshotPath: string;

  private constructor(
    readonly path: string,
    readonly unlock: Unlock,
  ) {
    this.logPath = join(path, LOG_FILE);
    this.snapshotPath = join(path, SNAPSHOT_FILE);
  }

  /** Creates the directory if need be, locks it, and clears away what a crash left half written. */
  static async open(given: string): Promise<DataDirectory> {
    const path = resolve(given);
    try {
      await createPrivate(path);
      const directory = new DataDirectory(path, await lockDirectory(path));
      for (const name of await readdir(path)) {
        if (name.startsWith(SNAPSHOT_FILE) && name.endsWith(TEMPORARY_SUFFIX)) {
          await rm(join(path, name));
        }
      }
      return directory;
    } catch (cause) {
      if (errorCode(cause) === undefined) throw cause;
      throw new Error(`cannot use the data directory ${path}: ${asError(cause).message}`, {
        cause,
      });
    }
  }

  async saveIdentity(identity: Identity): Promise<void> {
    const contents = { format: DIRECTORY_FORMAT, checksum: checksumOf(identity), identity };
    await replaceFile(join(this.path, IDENTITY_FILE), `${JSON.stringify(contents, null, 2)}\n`);
    // A copy for clients to trust; the node itself never reads it.
    const authorityPath = join(this.path, AUTHORITY_FILE);
    if (identity.authority) await replaceFile(authorityPath, identity.authority.certificate);
    else await rm(authorityPath, { force: true });
  }
}

/** Needs no lock: the file is only ever replaced whole. */
export async function readIdentity(directory: string): Promise<Identity | undefined> {
  const path = resolve(directory, IDENTITY_FILE);
  let contents: IdentityFile | null;
  try {
    contents = JSON.parse(await readFile(path, "utf8")) as IdentityFile | null;
  } catch (cause) {
    if (errorCode(cause) === "ENOENT") return undefined;
    if (!(cause instanceof SyntaxError)) throw cause;
    throw new CorruptionError(`${path} is damaged: it is not valid JSON`);
  }
  if (typeof contents?.format === "number" && contents.format > DIRECTORY_FORMAT) {
    throw new Error(
      `the data directory ${dirname(path)} has format ${contents.format}, which is newer than ` +
        `this version of Quorate reads (${DIRECTORY_FORMAT})`,
    );
  }
  if (!contents?.identity || contents.checksum !== checksumOf(contents.identity)) {
    throw new CorruptionError(`${path} is damaged: its checksum does not match`);
  }
  return contents.identity;
}

function checksumOf(identity: Identity): string {
  return createHash("sha256").update(JSON.stringify(identity)).digest("hex");
}

async function createPrivate(path: string): Promise<void> {
  if (await mkdir(path, { recursive: true, mode: PRIVATE_DIRECTORY })) {
    return syncDirectory(dirname(path));
  }
  // A directory that already holds other things is not ours to close off.
  if ((await readdir(path)).some((name) => name !== "lost+found")) return;
  await chmod(path, PRIVATE_DIRECTORY).catch((error: unknown) => {
    // A volume may belong to another user. The files in it are private all the same.
    if (errorCode(error) !== "EPERM") throw error;
  });
}
