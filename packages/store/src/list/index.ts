export { List, type ListEnd } from "./list.js";
