import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { ConfigError, formatAddress } from "../config/index.js";

/** Enough for thousands of clients that reconnect at once after a failover. */
const BACKLOG = 4096;

const CAUSES: Readonly<Record<string, string | undefined>> = {
  EADDRINUSE: "the port is already in use",
  EACCES: "this user may not open that port",
  EADDRNOTAVAIL: "this machine does not have that address",
  ENOTFOUND: "the host name does not resolve",
};

export interface OpenPort {
  readonly port: number;
  /** Stops listening, and cuts every socket that is still open. */
  close(): Promise<void>;
}

/** Opens a port, or fails with one line that names the flag and the cause. */
export async function listen(
  server: Server,
  host: string,
  port: number,
  flag: string,
): Promise<OpenPort> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), "listening");
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    const cause = CAUSES[code] ?? message;
    throw new ConfigError(`cannot listen on ${formatAddress(host, port)} (${flag}): ${cause}`);
  }
  // Accepting fails when the process is out of file descriptors, and works again later.
  server.on("error", () => {});
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = once(server.close(), "close");
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}
