import type { Socket } from "node:net";
import { formatAddress } from "../config/index.js";

/** The way to a client: a socket, or a program in this process. */
export interface Link {
  readonly remoteAddress: string;
  readonly localAddress: string;
  /** Bytes written that the client has not taken yet. */
  readonly unsentBytes: number;
  write(chunks: readonly Buffer[]): void;
  /** Stops or restarts the flow of bytes from the client. */
  setReading(reading: boolean): void;
  /** Closes once what was written has been sent. */
  end(): void;
  destroy(): void;
}

/** How long a closing connection may take to read its last replies. */
const LINGER_MS = 5000;

export class SocketLink implements Link {
  readonly remoteAddress: string;
  readonly localAddress: string;

  constructor(private readonly socket: Socket) {
    this.remoteAddress = formatAddress(socket.remoteAddress ?? "?", socket.remotePort ?? 0);
    this.localAddress = formatAddress(socket.localAddress ?? "?", socket.localPort ?? 0);
  }

  get unsentBytes(): number {
    return this.socket.writableLength;
  }

  write(chunks: readonly Buffer[]): void {
    const { socket } = this;
    if (chunks.length > 1) socket.cork();
    for (const chunk of chunks) socket.write(chunk);
    if (chunks.length > 1) socket.uncork();
  }

  setReading(reading: boolean): void {
    if (reading) this.socket.resume();
    else this.socket.pause();
  }

  /** Closing with input unread would reset the connection, and the client would miss our error. */
  end(): void {
    this.socket.end().resume();
    const linger = setTimeout(() => this.destroy(), LINGER_MS).unref();
    this.socket.once("close", () => clearTimeout(linger));
  }

  destroy(): void {
    this.socket.destroy();
  }
}
