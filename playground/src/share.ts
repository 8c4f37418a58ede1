// Share links. The model is in the fragment, which a browser sends to no server.
//
// Version 1 is `#v1=`, then the model as JSON in UTF-8, raw DEFLATE, and base64url with no padding.

import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";
import { type Model, toModel } from "./model.js";

/** A short link can unpack to gigabytes, so unpacking stops here. */
const MOST_MEGABYTES = 16;
/** Browsers refuse an address of over 2 MB. */
const LONGEST_FRAGMENT = 2_000_000;

export function toFragment(model: Model): string {
  const json = strToU8(JSON.stringify(model));
  const base64 = btoa(strFromU8(deflateSync(json, { level: 9 }), true));
  if (json.length >= MOST_MEGABYTES << 20 || base64.length > LONGEST_FRAGMENT) {
    throw new Error("this model is too large for a link; download its files instead");
  }
  return `#v1=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** `undefined` if the fragment is no share link. It throws the cause if it is one that cannot be read. */
export function fromFragment(fragment: string): Model | undefined {
  const [, version, data] = /^#v(\d+)=(.*)$/s.exec(fragment) ?? [];
  if (data === undefined) return undefined;
  if (version !== "1") throw new Error(`it is of version ${version}, which needs a newer playground`);
  let parsed: unknown;
  try {
    const packed = strToU8(atob(data.replaceAll("-", "+").replaceAll("_", "/")), true);
    parsed = JSON.parse(strFromU8(inflateSync(packed, { out: new Uint8Array(MOST_MEGABYTES << 20) })));
  } catch {
    throw new Error(`it is cut short or damaged, or holds over ${MOST_MEGABYTES} MB`);
  }
  return toModel(parsed);
}
