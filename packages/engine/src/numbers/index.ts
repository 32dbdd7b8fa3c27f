export { cursorOf } from "./cursor.js";
export { doubleOf, parseDouble } from "./double.js";
export * from "./integer.js";
export {
  addLongDoubles,
  formatLongDouble,
  LONG_DOUBLE_ZERO,
  type LongDouble,
  longDoubleOf,
  parseLongDouble,
} from "./long-double.js";
export { timeoutMsOfMilliseconds, timeoutMsOfSeconds } from "./timeout.js";
