import type { Raft } from "#raft";
import type { ClusterCounters } from "../api.js";
import type { DriverOptions, DriverPorts, DriverTuning, Result } from "../ports.js";
import type { ControlState } from "./state/control-state.js";

/** What every part of one driver shares. */
export interface Context {
  readonly options: DriverOptions;
  readonly tuning: DriverTuning;
  readonly ports: DriverPorts;
  readonly raft: Raft;
  /** As of the last entry handed to the state machine. */
  readonly control: ControlState;
  readonly counters: { -readonly [K in keyof ClusterCounters]: number };
  /** Tells this run of the node from earlier ones. Never 0. */
  readonly run: number;
  /** How long to wait before repeating a request that has had no effect. */
  readonly retryMs: number;
  /** The monotonic time. */
  readonly nowMs: () => number;
  readonly log: DriverPorts["events"]["log"];
  /** Asks for a turn of the driver's loop. */
  readonly wake: () => void;
  /** Wraps a callback for a port: it wakes the loop, and an error thrown in it stops the node. */
  readonly resume: <A extends unknown[]>(callback: (...args: A) => void) => (...args: A) => void;
}

export const SUCCESS: Result<void> = Object.freeze({ ok: true, value: undefined });

export function failure(message: string): Result<never> {
  return { ok: false, error: new Error(message) };
}
