export { checkFile, importFile, openRdbFile } from "./from-file.js";
export { importServer } from "./from-server.js";
export type { ImportReport, Progress } from "./key-loader.js";
export { type ExportOptions, RdbExport } from "./to-file.js";
