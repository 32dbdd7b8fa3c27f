export { readScore } from "./score.js";
export { type ScoredMember, SortedSet } from "./sorted-set.js";
