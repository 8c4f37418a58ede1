export type * from "./abs.js";
export type * from "./common.js";
export type * from "./coord.js";
export type * from "./dnet.js";
export type * from "./nets.js";
