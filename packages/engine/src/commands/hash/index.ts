import type { Feature } from "../../feature.js";
import { fieldExpiryCommands } from "./field-expiry.js";
import { readingCommands } from "./reading.js";
import { writingCommands } from "./writing.js";

export const hashes: Feature = {
  commands: { hash: [...writingCommands, ...readingCommands, ...fieldExpiryCommands] },
};
