export { MemoryWarden, type WardenPorts } from "./warden.js";
