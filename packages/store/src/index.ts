export * from "./hash/index.js";
export * from "./list/index.js";
export * from "./set/index.js";
export * from "./stream/index.js";
export * from "./zset/index.js";
