export { configure } from "./configure.js";
export { GatelatchError } from "./errors.js";
export type * from "./types.js";
