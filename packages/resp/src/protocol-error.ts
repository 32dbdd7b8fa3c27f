/** The peer's bytes are not RESP, or pass a limit. Nothing more can be read from it. */
export class ProtocolError extends Error {
  constructor(cause: string) {
    super(`Protocol error: ${cause}`);
  }
}
