import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import type { Socket } from "node:net";

/** Which of these processes made an accepted loopback connection. Linux only. */
export function connectingPid(socket: Socket, pids: readonly number[]): number | undefined {
  const suffix = (port = 0): string => `:${port.toString(16).toUpperCase().padStart(4, "0")}`;
  const inode = readFileSync("/proc/net/tcp", "latin1")
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .find(
      ([, local, remote]) =>
        local?.endsWith(suffix(socket.remotePort)) && remote.endsWith(suffix(socket.localPort)),
    )?.[9];
  return pids.find((pid) => holds(pid, `socket:[${inode}]`));
}

function holds(pid: number, file: string): boolean {
  const directory = `/proc/${pid}/fd`;
  const descriptors = unlessGone(() => readdirSync(directory)) ?? [];
  return descriptors.some((fd) => unlessGone(() => readlinkSync(`${directory}/${fd}`)) === file);
}

function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
