/** The package `quorate/resp`. Everything here keeps working in every later release. */
export {
  type Args,
  bytesOf,
  DEFAULT_REQUEST_LIMITS,
  parseReply,
  type Protocol,
  ProtocolError,
  type Reply,
  ReplyParser,
  ReplyWriter,
  type RequestLimits,
  RequestParser,
  type Slice,
  sliceOf,
  utf8Of,
} from "#resp";
export {
  createRespServer,
  type RespClient,
  type RespHandler,
  type RespServerOptions,
} from "./embedded/resp-server.js";
export { type Result, SimpleString } from "./embedded/values.js";
