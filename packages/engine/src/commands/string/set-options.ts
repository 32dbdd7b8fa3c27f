import { type Args, isKeyword, type Slice } from "#resp";
import { syntaxError } from "../../errors.js";
import {
  MILLISECONDS,
  SECONDS,
  type TimeForm,
  UNIX_MILLISECONDS,
  UNIX_SECONDS,
} from "../generic/deadline.js";

/** The options of `SET` and `GETEX`. */
export interface SetOptions {
  /** True for `XX`, false for `NX`. */
  mustExist: boolean | undefined;
  returnsOld: boolean;
  /** `bare` is the option that takes no time: `KEEPTTL` for `SET`, `PERSIST` for `GETEX`. */
  expiry: TimeForm | "bare" | undefined;
  /** The position of the time among the arguments. */
  timeAt: number;
}

/** An option may be repeated, but not contradicted. */
export function setOptionsOf(args: Args, name: "set" | "getex"): SetOptions {
  const isSet = name === "set";
  const options: SetOptions = {
    mustExist: undefined,
    returnsOld: false,
    expiry: undefined,
    timeAt: 0,
  };
  for (let at = isSet ? 3 : 2; at < args.length; at++) {
    const option = args[at];
    const form = timeFormOf(option);
    if (form !== undefined && at + 1 < args.length) {
      options.expiry = agreed(options.expiry, form);
      options.timeAt = ++at;
    } else if (isKeyword(option, isSet ? "keepttl" : "persist")) {
      options.expiry = agreed(options.expiry, "bare");
    } else if (isSet && (isKeyword(option, "nx") || isKeyword(option, "xx"))) {
      options.mustExist = agreed(options.mustExist, isKeyword(option, "xx"));
    } else if (isSet && isKeyword(option, "get")) {
      options.returnsOld = true;
    } else {
      throw syntaxError();
    }
  }
  return options;
}

function agreed<T>(earlier: T | undefined, choice: T): T {
  if (earlier !== undefined && earlier !== choice) throw syntaxError();
  return choice;
}

function timeFormOf(option: Slice): TimeForm | undefined {
  if (isKeyword(option, "ex")) return SECONDS;
  if (isKeyword(option, "px")) return MILLISECONDS;
  if (isKeyword(option, "exat")) return UNIX_SECONDS;
  return isKeyword(option, "pxat") ? UNIX_MILLISECONDS : undefined;
}
