import type { Survey } from "#store";
import type { Settings } from "../settings.js";

export interface EvictionPolicy {
  /** Only keys with a deadline may go. */
  readonly volatileOnly: boolean;
  /** It ranks keys by their use, so nodes tell each other of their reads. */
  readonly followsUse: boolean;
  /** New keys have to be used again to stay; see `S3Fifo`. */
  readonly filtersAdmission: boolean;
  /** The keys of a sample with the lowest ranks go. With none, any key does. */
  readonly rank: ((key: Survey) => number) | undefined;
}

/** Longer than any idle time, so that idleness only breaks ties between frequencies. */
const FREQUENCY_WEIGHT_MS = 2 ** 33;

const byRecency = (key: Survey): number => -key.idleMs;
const byFrequency = (key: Survey): number => key.frequency * FREQUENCY_WEIGHT_MS - key.idleMs;
const byDeadline = (key: Survey): number => key.deadlineMs;

const ANY_KEY = { volatileOnly: false, followsUse: true, filtersAdmission: false };
const VOLATILE = { ...ANY_KEY, volatileOnly: true };

const POLICIES: ReadonlyMap<string, EvictionPolicy> = new Map<string, EvictionPolicy>([
  ["allkeys-lru", { ...ANY_KEY, rank: byRecency }],
  ["allkeys-lfu", { ...ANY_KEY, rank: byFrequency }],
  ["allkeys-s3fifo", { ...ANY_KEY, rank: byFrequency, filtersAdmission: true }],
  ["allkeys-random", { ...ANY_KEY, rank: undefined, followsUse: false }],
  ["volatile-lru", { ...VOLATILE, rank: byRecency }],
  ["volatile-lfu", { ...VOLATILE, rank: byFrequency }],
  ["volatile-random", { ...VOLATILE, rank: undefined, followsUse: false }],
  ["volatile-ttl", { ...VOLATILE, rank: byDeadline, followsUse: false }],
]);

/** `undefined` if nothing is evicted: there is no limit, or the policy is `noeviction`. */
export function evictionPolicyOf(settings: Settings): EvictionPolicy | undefined {
  return settings.maxmemoryBytes > 0 ? POLICIES.get(settings.maxmemoryPolicy) : undefined;
}
