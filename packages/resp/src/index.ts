export { CommandReader } from "./command-reader.js";
export { formatDouble } from "./double.js";
export { splitInline } from "./inline.js";
export { ProtocolError } from "./protocol-error.js";
export { parseReply, type Reply, ReplyParser } from "./reply-parser.js";
export { type Protocol, ReplyTooLargeError, ReplyWriter } from "./reply-writer.js";
export { DEFAULT_REQUEST_LIMITS, type RequestLimits, RequestParser } from "./request-parser.js";
export * from "./slice.js";
