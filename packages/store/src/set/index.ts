export { MemberSet } from "./member-set.js";
