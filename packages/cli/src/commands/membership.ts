import { connected } from "../connect.js";
import type { ConnectionFlags } from "../flags.js";
import { fetchStatus, leaderOf } from "./status.js";

export async function memberRemove(member: string, flags: ConnectionFlags): Promise<void> {
  await connected(flags, (client) => client.call("QUORATE", "MEMBER", "REMOVE", member));
  console.log(`${member} was removed.`);
}

export async function leaderTransfer(
  member: string | undefined,
  flags: ConnectionFlags,
): Promise<void> {
  const leader = await connected(flags, async (client) => {
    await client.call("QUORATE", "LEADER", "TRANSFER", ...(member === undefined ? [] : [member]));
    return leaderOf(await fetchStatus(client));
  });
  console.log(leader ? `The leader is ${leader.name}.` : "The leader has handed over.");
}
