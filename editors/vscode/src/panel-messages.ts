// What passes between the extension and the page in its panel.

import type { Location } from "servlens";
import type { Cursor } from "../../../playground/src/views/links.js";

export type ToPage =
  | { kind: "subject"; uri: string; language: string }
  | { kind: "edited" }
  | { kind: "analysed" }
  | { kind: "cursor"; cursor: Cursor }
  | { kind: "answer"; id: number; result?: unknown; error?: string };

export type FromPage =
  | { kind: "ready" }
  | { kind: "call"; id: number; command: string }
  | { kind: "cancel"; id: number }
  | { kind: "reveal"; place: Location };
