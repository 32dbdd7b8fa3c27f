import { checkFile, importFile, type ImportReport, importServer, openRdbFile } from "#server";
import { ConfigError, readTextFile } from "#server/config";
import { Client, type ClientOptions } from "../client/client.js";
import { clientOptions, connected, isUrl, optionsOfUrl } from "../connect.js";
import { plural } from "../display.js";
import type { ConnectionFlags } from "../flags.js";
import { describeContents, warn, withProgress } from "./progress.js";

interface ImportFlags extends ConnectionFlags {
  readonly check?: boolean;
  readonly skipUnsupported?: boolean;
  readonly sourcePasswordFile?: string;
  readonly sourceCacert?: string;
}

export async function importData(source: string, flags: ImportFlags): Promise<void> {
  if ((await clientOptions(flags)).database) {
    throw new ConfigError("keys keep their database numbers, so the node's URL may not name one");
  }
  await (isUrl(source) ? fromServer(source, flags) : fromFile(source, flags));
}

async function fromFile(path: string, flags: ImportFlags): Promise<void> {
  if ((flags.sourcePasswordFile ?? flags.sourceCacert) !== undefined) {
    throw new ConfigError("the --source flags are for a redis:// or rediss:// source");
  }
  const file = openRdbFile(path);
  const check = async (): Promise<number> => {
    const found = await withProgress("Checking", (progress) => checkFile(file, progress));
    if (!found.hasChecksum) warn([`${path} was saved without a checksum.`]);
    warn(found.unsupported.lines());
    if (found.unsupported.isEmpty || flags.skipUnsupported) return found.keys;
    throw new Error(
      `${path} holds data that Quorate cannot take, so nothing was written; ` +
        "--skip-unsupported loads the rest",
    );
  };
  try {
    if (flags.check) return console.log(`${path} is sound: ${plural(await check(), "key")}.`);
    await connected(flags, async (target) => {
      await check();
      summarize(await withProgress("Loading", (progress) => importFile(file, target, progress)));
    });
  } finally {
    file.close();
  }
}

async function fromServer(url: string, flags: ImportFlags): Promise<void> {
  if (flags.check) throw new ConfigError("--check is for a file");
  const options = sourceOptions(url, flags);
  const onlyDatabase = /\d/.test(new URL(url).pathname) ? options.database : undefined;
  const report = await connected(flags, async (target) => {
    const source = await Client.connect(options).catch((error: Error) => {
      error.message = `the source: ${error.message.replace("--cacert", "--source-cacert")}`;
      throw error;
    });
    try {
      if ((await source.info()).cluster_enabled === "1") {
        warn(["The source is one node of a cluster: import each of its primaries."]);
      }
      return await withProgress("Copying", (progress) =>
        importServer(source, onlyDatabase, target, progress),
      );
    } finally {
      source.close();
    }
  });
  warn(report.unsupported.lines());
  summarize(report);
  if (!report.unsupported.isEmpty && !flags.skipUnsupported) {
    throw new Error("the source holds data that Quorate cannot take, which was left out");
  }
}

function sourceOptions(url: string, flags: ImportFlags): ClientOptions {
  const { sourcePasswordFile, sourceCacert } = flags;
  const options = optionsOfUrl(url);
  if (sourceCacert !== undefined && options.tls === undefined) {
    throw new ConfigError("--source-cacert is for a rediss:// source");
  }
  return {
    ...options,
    password: sourcePasswordFile ? readTextFile(sourcePasswordFile).trim() : options.password,
    tls: sourceCacert ? { ca: readTextFile(sourceCacert) } : options.tls,
  };
}

function summarize(report: ImportReport): void {
  const expired = report.expired > 0 ? ` ${plural(report.expired, "key")} had expired.` : "";
  console.log(`Imported ${describeContents(report)}.${expired}`);
}
