import type { Slice } from "#resp";
import { CommandError } from "../../errors.js";
import { addInt64, type Int64, int64Of, toInt64 } from "../../numbers/index.js";

/** How a command states a time: its unit, and whether it counts from the epoch or from now. */
export interface TimeForm {
  readonly unitMs: 1 | 1000;
  readonly absolute: boolean;
}

export const SECONDS: TimeForm = { unitMs: 1000, absolute: false };
export const MILLISECONDS: TimeForm = { unitMs: 1, absolute: false };
export const UNIX_SECONDS: TimeForm = { unitMs: 1000, absolute: true };
export const UNIX_MILLISECONDS: TimeForm = { unitMs: 1, absolute: true };

/** The argument's name in a command's syntax. */
export function nameOfForm({ unitMs, absolute }: TimeForm): string {
  return (absolute ? "unix-time-" : "") + (unitMs === 1 ? "milliseconds" : "seconds");
}

export function invalidExpireTime(commandName: string): CommandError {
  return new CommandError(`ERR invalid expire time in '${commandName}' command`);
}

/** A time as Unix milliseconds, or undefined if that overflows. */
export function deadlineOf(time: Int64, form: TimeForm, nowMs: number): Int64 | undefined {
  const timeMs = scaled(time, form.unitMs);
  return timeMs === undefined || form.absolute ? timeMs : addInt64(timeMs, nowMs);
}

/** The deadline of `SET` and its kin, which take only a positive time. */
export function positiveDeadlineOf(
  arg: Slice,
  form: TimeForm,
  nowMs: number,
  commandName: string,
): Int64 {
  const time = int64Of(arg);
  const deadline = time > 0 ? deadlineOf(time, form, nowMs) : undefined;
  if (deadline === undefined) throw invalidExpireTime(commandName);
  return deadline;
}

function scaled(time: Int64, factor: number): Int64 | undefined {
  if (typeof time === "number" && Number.isSafeInteger(time * factor)) return time * factor;
  return toInt64(BigInt(time) * BigInt(factor));
}

export const CONDITIONS = ["nx", "xx", "gt", "lt"];

/** Whether `NX`, `XX`, `GT` or `LT` lets a deadline replace another. `Infinity` stands for none. */
export function conditionAllows(condition: string, current: Int64, next: Int64): boolean {
  if (condition === "nx") return current === Infinity;
  if (condition === "xx") return current !== Infinity;
  return condition === "gt" ? next > current : next < current;
}
