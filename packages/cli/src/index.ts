export { type Argument, Client, type ClientOptions } from "./client/client.js";
export { ConnectionError } from "./client/socket.js";
export { itemsOf, pairsOf, ReplyError, textOf, type Value, valueOf } from "./client/value.js";
