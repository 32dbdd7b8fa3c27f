import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdir, realpath, rm, symlink } from "node:fs/promises";
import { type Server, connect, createServer } from "node:net";
import { join } from "node:path";
import { errorCode } from "../errors.js";

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;
/** The smallest limit among the systems that we run on, less room for a lock's name. */
const MAX_SOCKET_DIRECTORY_BYTES = 80;

export type Unlock = () => Promise<void>;

/**
 * Takes a directory for this process, or throws if another holds it.
 *
 * The lock is a listening Unix socket in the directory. The kernel closes it however its holder
 * dies, and it means the same in every container that mounts the directory, which a process id does
 * not. Each contender first listens under a name of its own and then tries all the others, so of
 * two that start together at least one sees the other.
 */
export async function lockDirectory(directory: string): Promise<Unlock> {
  if (process.platform === "win32") return lockByNamedPipe(directory);
  const name = `lock-${randomBytes(6).toString("hex")}`;
  return withShortPath(directory, async (shortPath) => {
    const server = await listen(join(shortPath, name));
    const unlock = async (): Promise<void> => {
      await once(server.close(), "close");
      await rm(join(directory, name), { force: true });
    };
    for (const other of await readdir(directory)) {
      if (other === name || !LOCK_NAME.test(other)) continue;
      if (await isListening(join(shortPath, other))) {
        await unlock();
        throw heldError(directory);
      }
      await rm(join(directory, other), { force: true });
    }
    return unlock;
  });
}

async function lockByNamedPipe(directory: string): Promise<Unlock> {
  const digest = createHash("sha256").update(await realpath(directory));
  const server = await listen(`\\\\.\\pipe\\quorate-${digest.digest("hex")}`).catch(
    (error: unknown) => {
      throw errorCode(error) === "EADDRINUSE" ? heldError(directory) : error;
    },
  );
  return async () => void (await once(server.close(), "close"));
}

async function withShortPath<T>(directory: string, use: (path: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(directory) <= MAX_SOCKET_DIRECTORY_BYTES) return use(directory);
  const link = `/tmp/quorate-${randomBytes(8).toString("hex")}`;
  await symlink(directory, link);
  try {
    return await use(link);
  } finally {
    await rm(link);
  }
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(path), "listening");
  return server.unref();
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    // Any other failure, such as the full backlog of a frozen holder, leaves the lock standing.
    return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes(String(errorCode(error)));
  } finally {
    socket.destroy();
  }
}

function heldError(directory: string): Error {
  return new Error(`the data directory ${directory} is in use by another process`);
}
