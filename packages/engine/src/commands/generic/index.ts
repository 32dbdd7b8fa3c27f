import type { Feature } from "../../feature.js";
import { databaseCommands } from "./databases.js";
import { expiryCommands } from "./expiry.js";
import { keyCommands } from "./keys.js";
import { objectCommands } from "./object.js";
import { relocationCommands } from "./relocation.js";
import { scanCommands } from "./scan.js";

export const generic: Feature = {
  commands: {
    generic: [
      ...keyCommands,
      ...relocationCommands,
      ...expiryCommands,
      ...scanCommands,
      ...objectCommands,
    ],
    server: databaseCommands,
  },
};
