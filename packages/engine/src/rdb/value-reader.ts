import { latin1Of, type Slice } from "#resp";
import { MAX_FIELD_DEADLINE_MS } from "#store";
import { intsetElements, ziplistElements, zipmapElements } from "./containers.js";
import { Encoding, ensure, RdbError, VALKEY_9_VERSION } from "./format.js";
import type { RdbInput } from "./input.js";
import { type Element, ElementReader, listpackElements, stringOf } from "./listpack.js";
import type { ForeignValue, HashField, RdbValue, ScoredMember } from "./model.js";
import { readModuleValue } from "./module-data.js";
import { readStream } from "./stream-reader.js";

type Elements = Generator<Element, void>;

/** Starts to read a value. The input is past it only once all its items have been taken. */
export function readValue(
  input: RdbInput,
  encoding: number,
  version: number,
): RdbValue | ForeignValue {
  switch (encoding) {
    case Encoding.string:
      return { type: "string", bytes: input.string() };
    case Encoding.list:
      return { type: "list", items: counted(input, () => input.string()) };
    case Encoding.listZiplist:
      return { type: "list", items: strings(ziplistElements(input.string())) };
    case Encoding.listOfZiplists:
      return { type: "list", items: chained(input, () => ziplistElements(input.string())) };
    case Encoding.listOfListpacks:
      return { type: "list", items: chained(input, () => listNode(input)) };
    case Encoding.set:
      return { type: "set", items: counted(input, () => input.string()) };
    case Encoding.setIntset:
      return { type: "set", items: strings(intsetElements(input.string())) };
    case Encoding.setListpack:
      return { type: "set", items: strings(listpackElements(input.string())) };
    case Encoding.zset:
      return { type: "zset", items: counted(input, () => scored(input.string(), input.double())) };
    case Encoding.zsetWithTextScores:
      return {
        type: "zset",
        items: counted(input, () => scored(input.string(), textScore(input))),
      };
    case Encoding.zsetZiplist:
      return { type: "zset", items: packedMembers(ziplistElements(input.string())) };
    case Encoding.zsetListpack:
      return { type: "zset", items: packedMembers(listpackElements(input.string())) };
    case Encoding.streamV1:
    case Encoding.streamV2:
    case Encoding.streamV3:
      return readStream(input, encoding);
    case Encoding.module:
      return readModuleValue(input);
    default:
      return { type: "hash", items: hashFields(input, encoding, version) };
  }
}

function hashFields(input: RdbInput, encoding: number, version: number): Iterable<HashField> {
  switch (encoding) {
    case Encoding.hash:
      return counted(input, () => ({ field: input.string(), value: input.string() }));
    case Encoding.hashZipmap:
      return packedFields(zipmapElements(input.string()), false);
    case Encoding.hashZiplist:
      return packedFields(ziplistElements(input.string()), false);
    case Encoding.hashListpack:
      return packedFields(listpackElements(input.string()), false);
    case Encoding.hashWithAbsoluteExpiry:
      if (version !== VALKEY_9_VERSION) return fieldsAfterExpiry(input, 0);
      return counted(input, () => expiring(input.string(), input.string(), Number(input.int64())));
    case Encoding.hashWithExpiry:
      return fieldsAfterExpiry(input, Number(input.int64()) - 1);
    case Encoding.hashListpackWithExpiry:
      input.int64(); // The earliest expiry.
      return packedFields(listpackElements(input.string()), true);
    case Encoding.hashListpackWithExpiryCandidate:
      return packedFields(listpackElements(input.string()), true);
    default:
      throw new RdbError(`a value has the unknown type ${encoding}`);
  }
}

function* counted<T>(input: RdbInput, readItem: () => T): Generator<T> {
  for (let left = input.length(); left > 0; left--) yield readItem();
}

function* chained(input: RdbInput, readNode: () => Iterable<Element>): Generator<Slice> {
  for (const node of counted(input, readNode)) yield* strings(node);
}

function* strings(elements: Iterable<Element>): Generator<Slice> {
  for (const element of elements) yield stringOf(element);
}

/** A node of a list is one large element (kind 1) or a listpack of small ones (kind 2). */
function listNode(input: RdbInput): Iterable<Element> {
  const kind = input.length();
  ensure(kind === 1 || kind === 2, "a list has a node of an unknown kind");
  return kind === 1 ? [input.string()] : listpackElements(input.string());
}

function scored(member: Slice, score: number): ScoredMember {
  ensure(!Number.isNaN(score), "a score is not a number");
  return { member, score };
}

/** A length and the digits, where the three highest lengths stand for NaN and the infinities. */
function textScore(input: RdbInput): number {
  const length = input.byte();
  return length >= 253 ? [NaN, Infinity, -Infinity][length - 253] : scoreOf(input.bytes(length));
}

function scoreOf(element: Element): number {
  if (typeof element !== "object") return Number(element);
  return Number.parseFloat(latin1Of(element).replace(/inf$/, "Infinity"));
}

function* packedMembers(elements: Elements): Generator<ScoredMember> {
  const reader = new ElementReader(elements);
  while (!reader.done) yield scored(reader.string(), scoreOf(reader.next()));
}

function* packedFields(elements: Elements, withExpiry: boolean): Generator<HashField> {
  const reader = new ElementReader(elements);
  while (!reader.done) {
    yield expiring(reader.string(), reader.string(), withExpiry ? Number(reader.integer()) : 0);
  }
}

/** Each field follows its expiry, which counts from `baseMs`, or is 0 for none. */
function fieldsAfterExpiry(input: RdbInput, baseMs: number): Iterable<HashField> {
  return counted(input, () => {
    const offsetMs = input.length();
    return expiring(input.string(), input.string(), offsetMs === 0 ? 0 : baseMs + offsetMs);
  });
}

/** Redis writes 0 for a field that does not expire, and Valkey -1. */
function expiring(field: Slice, value: Slice, expiresAtMs: number): HashField {
  if (expiresAtMs <= 0) return { field, value };
  return { field, value, expiresAtMs: Math.min(expiresAtMs, MAX_FIELD_DEADLINE_MS) };
}
