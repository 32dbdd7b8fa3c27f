import type { StatePart } from "./feature.js";

const FORMAT = 1;

/** The state of every feature, apart from the keyspace. */
export class ReplicatedState {
  private readonly values = new Map<StatePart<unknown>, unknown>();

  constructor(private readonly parts: readonly StatePart<unknown>[]) {
    for (const part of parts) this.values.set(part, part.create());
  }

  get<T>(part: StatePart<T>): T {
    const value = this.values.get(part);
    if (value === undefined) throw new Error(`no feature declares the state part ${part.name}`);
    return value as T;
  }

  /** `format:u8`, then for each part `nameLength:u8 name version:u8 length:u32le bytes`. */
  save(): Buffer {
    const pieces: Buffer[] = [Buffer.of(FORMAT)];
    for (const [part, value] of this.values) {
      const bytes = part.save(value);
      const header = Buffer.alloc(part.name.length + 6);
      header[0] = header.write(part.name, 1, "latin1");
      header.writeUInt32LE(bytes.length, header.writeUInt8(part.version, part.name.length + 1));
      pieces.push(header, bytes);
    }
    return Buffer.concat(pieces);
  }

  /** A new state from what `save` gave. A part that the bytes lack starts empty. */
  load(bytes: Buffer): ReplicatedState {
    if (bytes[0] !== FORMAT) throw newerFormat(`state of format ${bytes[0]}`);
    const loaded = new ReplicatedState(this.parts);
    for (let at = 1; at < bytes.length;) {
      const nameEnd = at + 1 + bytes[at];
      const name = bytes.toString("latin1", at + 1, nameEnd);
      const version = bytes.readUInt8(nameEnd);
      const start = nameEnd + 5;
      at = start + bytes.readUInt32LE(nameEnd + 1);
      if (at > bytes.length) throw new Error(`the snapshot ends inside its ${name}`);
      const part = this.parts.find((known) => known.name === name);
      if (!part || version > part.version) throw newerFormat(`${name} of format ${version}`);
      try {
        loaded.values.set(part, part.load(Buffer.from(bytes.subarray(start, at)), version));
      } catch (cause) {
        throw new Error(`the snapshot's ${name} cannot be read`, { cause });
      }
    }
    return loaded;
  }

  forgetOrigin(originId: number): void {
    for (const [part, value] of this.values) part.forgetOrigin?.(value, originId);
  }

  empty(): ReplicatedState {
    return new ReplicatedState(this.parts);
  }
}

function newerFormat(what: string): Error {
  return new Error(`the snapshot holds ${what}, which this version cannot read: upgrade this node`);
}
