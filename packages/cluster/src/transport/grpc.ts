import { createRequire } from "node:module";
import type * as Grpc from "@grpc/grpc-js";

/**
 * The values of grpc-js; its types come from the package. It is CommonJS, and `import` would copy
 * its exports through a bridge that swallows errors and leaves them undefined. `require` throws.
 */
export const grpc = createRequire(import.meta.url)("@grpc/grpc-js") as typeof Grpc;
