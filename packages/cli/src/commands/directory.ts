import { createInterface } from "node:readline";
import {
  type DirectoryInfo,
  initDataDirectory,
  inspectDataDirectory,
  recoverDataDirectory,
} from "#server";
import { dataDirectoryOf } from "../connect.js";
import type { ConnectionFlags } from "../flags.js";

export const HOW_TO_FOUND =
  "Start a core or a keeper on it, then the other nodes on empty directories.\n" +
  "The cluster has a new CA: `quorate ca` prints it for TLS clients once that node runs.";

export async function init(flags: ConnectionFlags): Promise<void> {
  const directory = await dataDirectoryOf(flags);
  const { clusterId } = await initDataDirectory(directory);
  console.log(`The node that starts on ${directory} will found cluster ${clusterId}.`);
}

export async function recover(flags: ConnectionFlags & { yes?: boolean }): Promise<void> {
  const directory = await dataDirectoryOf(flags);
  console.log(warning(directory, await inspectDataDirectory(directory)));
  if (!flags.yes && (await ask('Type "recover" to go on: ')) !== "recover") {
    throw new Error("nothing was changed");
  }
  const { clusterId } = await recoverDataDirectory(directory);
  console.log(`${directory} now holds the new cluster ${clusterId}.\n${HOW_TO_FOUND}`);
}

function warning(directory: string, info: DirectoryInfo): string {
  const { clusterId, memberId, members, lastIndex, term, lossy } = info;
  const name = members.find(({ id }) => id === memberId)?.name ?? `member ${memberId}`;
  const others = members.filter(({ id }) => id !== memberId).map((member) => member.name);
  return [
    `${directory} belongs to ${name} of cluster ${clusterId}.`,
    `Its log ends at index ${lastIndex}, in term ${term}.`,
    `Of several survivors, recover the one with the highest term, then the highest index.`,
    "",
    "Recovery makes it a new cluster of one, and cannot be undone:",
    "- Acknowledged writes that had not reached this node are lost.",
    ...(lossy
      ? ["- It ran with --durability memory, so its own last writes may be lost too."]
      : []),
    "- Writes in its log that were never acknowledged take effect.",
    ...(others.length > 0
      ? [`- ${others.join(", ")} can join again only with empty directories. Stop them first.`]
      : []),
    "",
  ].join("\n");
}

/** The end of the input counts as an empty answer. */
async function ask(question: string): Promise<string> {
  const lines = createInterface({ input: process.stdin, output: process.stdout, prompt: question });
  lines.prompt();
  const answer = await lines[Symbol.asyncIterator]().next();
  lines.close();
  return answer.done ? "" : answer.value.trim();
}
