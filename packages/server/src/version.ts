import { createRequire } from "node:module";

/** The version of Redis whose behaviour Quorate has. Clients choose their commands by it. */
export const REDIS_VERSION = "7.0.15";

export const VERSION = (
  createRequire(import.meta.url)("quorate/package.json") as { version: string }
).version;
