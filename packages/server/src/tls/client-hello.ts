/**
 * Reads the server name from the first record of a TLS connection (RFC 8446, 4.1.2; RFC 6066, 3).
 * Node.js's own SNI callback cannot choose between an RSA and an EC certificate: it adds the chosen
 * one to the default one, and OpenSSL then shows whichever kind the client likes better.
 */

const HANDSHAKE_RECORD = 0x16;
const RECORD_HEADER_BYTES = 5;
/** The handshake's type and length, the version, and the client's random value. */
const FIXED_FIELDS_BYTES = 4 + 2 + 32;
const SERVER_NAME_EXTENSION = 0;

export function startsLikeTls(bytes: Buffer): boolean {
  return bytes[0] === HANDSHAKE_RECORD;
}

/** A record is at most 64 KiB, which bounds what a caller gathers. */
export function holdsWholeRecord(bytes: Buffer): boolean {
  const headerRead = bytes.length >= RECORD_HEADER_BYTES;
  return headerRead && bytes.length >= RECORD_HEADER_BYTES + bytes.readUInt16BE(3);
}

/** `undefined` if there is none, or if the record is malformed, which is for OpenSSL to say. */
export function serverNameIn(record: Buffer): string | undefined {
  try {
    let at = RECORD_HEADER_BYTES + FIXED_FIELDS_BYTES;
    // The session id, the cipher suites and the compression methods, each behind its length.
    for (const lengthBytes of [1, 2, 1]) at += lengthBytes + record.readUIntBE(at, lengthBytes);
    for (at += 2; at < record.length; at += 4 + record.readUInt16BE(at + 2)) {
      if (record.readUInt16BE(at) !== SERVER_NAME_EXTENSION) continue;
      const name = record.toString("latin1", at + 9, at + 9 + record.readUInt16BE(at + 7));
      return /^\w[\w.-]*$/.test(name) ? name : undefined;
    }
    return undefined;
  } catch {
    return undefined;
  }
}
