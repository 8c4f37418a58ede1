// The page's one dialog, and its one line of notices.

import { type Child, fill, html, prose } from "./views/dom.js";

export function byId<E extends HTMLElement = HTMLElement>(id: string): E {
  return document.getElementById(id) as E;
}

export function closeDialog(): void {
  byId<HTMLDialogElement>("dialog").close();
}

export function showDialog(title: string, ...content: Child[]): void {
  const close = html("button", { class: "close", "aria-label": "Close", click: closeDialog }, "×");
  const dialog = fill(byId<HTMLDialogElement>("dialog"), html("h2", { id: "dialog-title" }, title), content, close);
  if (!dialog.open) dialog.showModal();
}

export function notice(text: string): void {
  const bar = byId("notice");
  const dismiss = html("button", { "aria-label": "Dismiss", click: () => (bar.hidden = true) }, "×");
  fill(bar, html("span", {}, prose(text)), dismiss).hidden = false;
}

export function confirmThen(question: string, verb: string, act: () => void): void {
  const agree = html("button", { class: "primary", click: () => (closeDialog(), act()) }, verb);
  showDialog(question, html("p", { class: "choices" }, html("button", { click: closeDialog }, "Keep it"), agree));
}
