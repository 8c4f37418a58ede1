// The user's models, kept in the browser. Each has a key of its own, so no model replaces another.
//
// Version 1 is the key `servlens.model.v1.ID`, whose value is the model as JSON with `saved` added.

import { type Model, toModel } from "./model.js";

const PREFIX = "servlens.model.v1.";
const CURRENT = "servlens.current";

export interface Kept {
  id: string;
  model: Model;
  /** In milliseconds since 1970. */
  saved: number;
}

/** A browser may forbid storage altogether. Only a failed save is worth telling the user of. */
export function attempt<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export function keptModels(): Kept[] {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) ?? [];
  const read = (key: string): Kept => {
    const data = JSON.parse(localStorage.getItem(key) ?? "") as { saved?: unknown };
    return { id: key.slice(PREFIX.length), model: toModel(data), saved: Number(data.saved) || 0 };
  };
  return keys.flatMap((key) => attempt(() => read(key)) ?? []).sort((one, other) => other.saved - one.saved);
}

export function forget(id: string): void {
  localStorage.removeItem(PREFIX + id);
}

/** What this tab showed before a reload, or else what any tab showed last. */
export function lastShown(): string | undefined {
  return attempt(() => sessionStorage.getItem(CURRENT) ?? localStorage.getItem(CURRENT)) ?? undefined;
}

export function rememberShown(id: string): void {
  attempt(() => [sessionStorage, localStorage].forEach((storage) => storage.setItem(CURRENT, id)));
}

/** Where one open model is saved. */
export class Slot {
  private lastSeen: string | null | undefined;

  constructor(private id?: string) {
    this.lastSeen = attempt(() => localStorage.getItem(PREFIX + id));
  }

  /** Throws if the browser's storage is full or forbidden. */
  save(model: Model): void {
    // If another tab has saved here in the meantime, both versions are kept.
    if (this.id === undefined || localStorage.getItem(PREFIX + this.id) !== this.lastSeen) {
      this.id = crypto.getRandomValues(new BigUint64Array(1)).join();
      this.lastSeen = null;
    }
    const value = JSON.stringify({ ...model, saved: Date.now() });
    localStorage.setItem(PREFIX + this.id, value);
    this.lastSeen = value;
    rememberShown(this.id);
  }
}
