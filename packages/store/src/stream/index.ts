export { type Consumer, ConsumerGroup, type Delivery } from "./consumer-group.js";
export { GREATEST_STREAM_ID } from "./encoding.js";
export { Stream, type StreamEntry } from "./stream.js";
