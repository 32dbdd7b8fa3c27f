import { createInterface } from "node:readline";
import { buffer } from "node:stream/consumers";
import { splitInline } from "#resp";
import { ConfigError } from "#server/config";
import { clientOptions, isUrl } from "../connect.js";
import { pipe } from "../console/pipe.js";
import { Prompt } from "../console/prompt.js";
import { Session } from "../console/session.js";
import { EXIT } from "../exit.js";
import type { ConnectionFlags } from "../flags.js";

interface CliFlags extends ConnectionFlags {
  readonly db?: string;
  readonly resp3?: boolean;
  readonly stdin?: boolean;
  readonly json?: boolean;
  readonly raw?: boolean;
  readonly pipe?: boolean;
}

export async function cli(words: string[], flags: CliFlags): Promise<void> {
  const url = words.length > 0 && isUrl(words[0]) ? words.shift() : flags.url;
  checkUsage(words, flags);
  const options = await clientOptions({ ...flags, url });
  const plain = (flags.raw ?? !process.stdout.isTTY) ? "raw" : "typed";
  const session = new Session(
    {
      ...options,
      database: flags.db === undefined ? options.database : Number(flags.db),
      // Only RESP3 tells a map from a list.
      protocol: flags.resp3 || flags.json ? 3 : 2,
    },
    flags.json ? "json" : plain,
  );
  try {
    await session.connection();
    if (!(await converse(session, words, flags))) process.exitCode = EXIT.failed;
  } finally {
    session.close();
  }
}

function checkUsage(words: readonly string[], flags: CliFlags): void {
  if (!/^\d+$/.test(flags.db ?? "0")) throw new ConfigError(`--db: "${flags.db}" is not a number`);
  if (flags.pipe && words.length > 0) throw new ConfigError("--pipe takes no command");
  if (flags.stdin && words.length === 0) throw new ConfigError("-x needs a command");
  if (words[0]?.startsWith("-")) throw new ConfigError(`put ${words[0]} before the URL`);
}

async function converse(session: Session, words: string[], flags: CliFlags): Promise<boolean> {
  if (words.length > 0) {
    const last = flags.stdin ? [await buffer(process.stdin)] : [];
    return session.run([...words.map((word) => Buffer.from(word)), ...last]);
  }
  if (flags.pipe) {
    const { errors, replies } = await pipe(await session.connection(), process.stdin);
    console.log(
      flags.json ? JSON.stringify({ errors, replies }) : `errors: ${errors}, replies: ${replies}`,
    );
    return errors === 0;
  }
  if (!process.stdin.isTTY) return runScript(session);
  await new Prompt(session).run();
  return true;
}

/** Runs each line of the input in turn, and says whether all succeeded. */
async function runScript(session: Session): Promise<boolean> {
  let succeeded = true;
  let number = 0;
  for await (const line of createInterface({ input: process.stdin.setEncoding("latin1") })) {
    number++;
    const command = splitInline(Buffer.from(line.replace(/^\xEF\xBB\xBF/, ""), "latin1"));
    if (command === undefined) throw new ConfigError(`line ${number}: the quotes do not balance`);
    if (command.length > 0 && !(await session.run(command))) succeeded = false;
  }
  return succeeded;
}
