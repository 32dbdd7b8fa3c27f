import type { Slice } from "../bytes.js";
import type { Entry } from "../pages/cursor.js";
import type { Sequence } from "../sequence.js";
import {
  ID_BYTES,
  readId,
  readSerial,
  SERIAL_BYTES,
  serialAndId,
  serialAndName,
  serialKey,
  writeId,
} from "./encoding.js";
import { existingRow, put, ranksOf, remove, removeAllOf, rowOf } from "./rows.js";
import type { Stream } from "./stream.js";

export interface Consumer {
  readonly name: Slice;
  readonly serial: number;
  readonly seenAtMs: number;
}

/** An entry that was given to a consumer and is not acknowledged yet. */
export interface Delivery {
  readonly id: bigint;
  /** The consumer's serial. */
  readonly owner: number;
  readonly deliveredAtMs: bigint;
  readonly deliveries: bigint;
}

/** Whose pending entries are meant: the whole group's, or one consumer's. */
type Holder = Consumer | undefined;

/** A consumer group, for the length of one command. `Table` describes how it is stored. */
export class ConsumerGroup {
  constructor(
    private readonly stream: Stream,
    readonly name: Slice,
    private readonly serial: number,
  ) {}

  static open(stream: Stream, name: Slice): ConsumerGroup | undefined {
    const row = rowOf(stream.table("groups"), name);
    return row && new ConsumerGroup(stream, name, readSerial(row.value));
  }

  /** The name must be new to the stream. */
  static create(
    stream: Stream,
    name: Slice,
    lastDeliveredId: bigint,
    entriesRead: bigint,
  ): ConsumerGroup {
    const group = new ConsumerGroup(stream, name, stream.nextSerial());
    group.moveTo(lastDeliveredId, entriesRead);
    return group;
  }

  get lastDeliveredId(): bigint {
    return readId(existingRow(this.stream.table("groups"), this.name).value, SERIAL_BYTES);
  }

  /** How many entries the stream had when it added the last delivered one; -1 if not known. */
  get entriesRead(): bigint {
    const { buffer, end } = existingRow(this.stream.table("groups"), this.name).value;
    return buffer.readBigInt64BE(end - 8);
  }

  moveTo(lastDeliveredId: bigint, entriesRead: bigint): void {
    const value = serialKey(this.serial, ID_BYTES + 8);
    writeId(value, SERIAL_BYTES, lastDeliveredId);
    value.buffer.writeBigInt64BE(BigInt.asIntN(64, entriesRead), value.end - 8);
    put(this.stream.table("groups"), this.name, value);
  }

  destroy(): void {
    for (const { serial } of [...this.consumers()]) {
      removeAllOf(this.stream.table("owned"), serial);
      removeAllOf(this.stream.table("consumerNames"), serial);
    }
    removeAllOf(this.stream.table("consumers"), this.serial);
    removeAllOf(this.stream.table("pending"), this.serial);
    remove(this.stream.table("groups"), this.name);
  }

  get consumerCount(): number {
    return ranksOf(this.stream.table("consumers"), this.serial).count;
  }

  consumer(name: Slice): Consumer | undefined {
    const row = rowOf(this.stream.table("consumers"), serialAndName(this.serial, name));
    return row && decodeConsumer(name, row.value);
  }

  /** In the order of their names. The stream may not be written meanwhile. */
  *consumers(): Generator<Consumer> {
    const table = this.stream.table("consumers");
    const { first, count } = ranksOf(table, this.serial);
    for (let rank = first; rank < first + count; rank++) {
      const { field, value } = table.at(rank);
      yield decodeConsumer({ ...field, start: field.start + SERIAL_BYTES }, value);
    }
  }

  /** Records that a consumer was seen, and creates it if it is new. */
  seeConsumer(name: Slice, seenAtMs: number): Consumer {
    let serial = this.consumer(name)?.serial;
    if (serial === undefined) {
      serial = this.stream.nextSerial();
      put(this.stream.table("consumerNames"), serialKey(serial), name);
    }
    const value = serialKey(serial, 8);
    value.buffer.writeDoubleBE(seenAtMs, SERIAL_BYTES);
    put(this.stream.table("consumers"), serialAndName(this.serial, name), value);
    return { name, serial, seenAtMs };
  }

  /** Its pending entries go with it. */
  removeConsumer(consumer: Consumer): void {
    let held = this.firstPending(0n, consumer);
    for (; held !== undefined; held = this.firstPending(held.id, consumer)) {
      this.acknowledge(held.id);
    }
    remove(this.stream.table("consumerNames"), serialKey(consumer.serial));
    remove(this.stream.table("consumers"), serialAndName(this.serial, consumer.name));
  }

  ownerName({ owner }: Delivery): Slice {
    return existingRow(this.stream.table("consumerNames"), serialKey(owner)).value;
  }

  pendingCount(holder?: Holder): number {
    return ranksOf(this.indexOf(holder), holder?.serial ?? this.serial).count;
  }

  delivery(id: bigint): Delivery | undefined {
    const row = rowOf(this.stream.table("pending"), serialAndId(this.serial, id));
    return row && decodeDelivery(row);
  }

  /** The pending entries from an id on. The stream may not be written meanwhile. */
  *pending(fromId = 0n, holder?: Holder): Generator<Delivery, undefined> {
    const index = this.indexOf(holder);
    const serial = holder?.serial ?? this.serial;
    const cursor = index.cursor(index.lowerBound(serialAndId(serial, fromId)));
    for (; cursor.valid && readSerial(cursor.field) === serial; cursor.next()) {
      if (holder === undefined) yield decodeDelivery(cursor);
      else {
        const key = serialAndId(this.serial, readId(cursor.field, SERIAL_BYTES));
        yield decodeDelivery(existingRow(this.stream.table("pending"), key));
      }
    }
  }

  firstPending(fromId: bigint, holder?: Holder): Delivery | undefined {
    return this.pending(fromId, holder).next().value;
  }

  lastPending(): Delivery | undefined {
    const table = this.stream.table("pending");
    const { first, count } = ranksOf(table, this.serial);
    return count === 0 ? undefined : decodeDelivery(table.at(first + count - 1));
  }

  /** Makes an entry pending, and takes it from the consumer that held it before. */
  assign({ id, owner, deliveredAtMs, deliveries }: Delivery): void {
    const formerOwner = this.delivery(id)?.owner;
    if (formerOwner !== owner) {
      const owned = this.stream.table("owned");
      if (formerOwner !== undefined) remove(owned, serialAndId(formerOwner, id));
      put(owned, serialAndId(owner, id));
    }
    const value = serialKey(owner, 16);
    value.buffer.writeBigInt64BE(deliveredAtMs, SERIAL_BYTES);
    value.buffer.writeBigInt64BE(BigInt.asIntN(64, deliveries), SERIAL_BYTES + 8);
    put(this.stream.table("pending"), serialAndId(this.serial, id), value);
  }

  /** Says whether the entry was pending. */
  acknowledge(id: bigint): boolean {
    const delivery = this.delivery(id);
    if (delivery === undefined) return false;
    remove(this.stream.table("owned"), serialAndId(delivery.owner, id));
    remove(this.stream.table("pending"), serialAndId(this.serial, id));
    return true;
  }

  private indexOf(holder: Holder): Sequence {
    return this.stream.table(holder === undefined ? "pending" : "owned");
  }
}

function decodeConsumer(name: Slice, value: Slice): Consumer {
  const seenAtMs = value.buffer.readDoubleBE(value.start + SERIAL_BYTES);
  return { name, serial: readSerial(value), seenAtMs };
}

function decodeDelivery({ field, value }: Entry): Delivery {
  return {
    id: readId(field, SERIAL_BYTES),
    owner: readSerial(value),
    deliveredAtMs: value.buffer.readBigInt64BE(value.start + SERIAL_BYTES),
    deliveries: value.buffer.readBigInt64BE(value.start + SERIAL_BYTES + 8),
  };
}
