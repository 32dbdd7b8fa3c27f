export { MAX_FIELD_DEADLINE_MS } from "./field-deadlines.js";
export { Hash } from "./hash.js";
export { MemberIndex, MemberList, type MemberVisitor } from "./member-order.js";
