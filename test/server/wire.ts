import { once } from "node:events";
import { connect } from "node:net";
import { type Client, type Value, valueOf } from "../support/index.js";

/** Sends raw bytes, half-closes, and gives all that comes back. */
export async function exchange(port: number, request: string | Buffer): Promise<string> {
  const socket = connect({ port, host: "127.0.0.1" }).end(request);
  const chunks: Buffer[] = [];
  socket.on("data", (chunk) => chunks.push(chunk));
  await once(socket, "close");
  return Buffer.concat(chunks).toString("latin1");
}

/** The next push or unasked reply, as a plain value. */
export async function heard(client: Client): Promise<Value> {
  return valueOf(await client.receive());
}

/** Subscribes, or joins a group, and waits for one confirmation. */
export async function listen(client: Client, ...command: string[]): Promise<Client> {
  client.write(command);
  await client.receive();
  return client;
}
