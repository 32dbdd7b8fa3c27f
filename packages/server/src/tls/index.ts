export { ClientTls, type TlsLogger } from "./client-tls.js";
export type { TlsFiles } from "./material.js";
