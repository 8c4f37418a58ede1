// What every view is given, and the controls that they share.

import { type Child, fill, html, prose } from "./dom.js";
import type { Links } from "./links.js";

export interface Scene {
  links: Links;
  /** Runs another command on the same model. It fails once the picture has been replaced. */
  call(command: string): Promise<unknown>;
}

export function section(title: string, ...content: Child[]): HTMLElement {
  return html("section", {}, html("h2", {}, title), content);
}

export function remark(text: string): HTMLElement {
  return html("p", { class: "remark" }, prose(text));
}

/** A verdict, in the colour of its tone. */
export function badge(text: string, tone: "good" | "warning" | "error" | "muted"): HTMLElement {
  return html("span", { class: `badge ${tone}` }, text);
}

/** One choice among a few, of which the first is made at once. */
export function chooser(label: string, names: readonly string[], choose: (index: number) => void): HTMLElement {
  const select = (index: number): void => {
    buttons.forEach((button, other) => button.setAttribute("aria-pressed", String(other === index)));
    choose(index);
  };
  const buttons = names.map((name, index) => html("button", { click: () => select(index) }, name));
  select(0);
  return html("div", { class: "chooser", role: "group", "aria-label": label, hidden: names.length < 2 }, buttons);
}

/** Buttons and a slider that move through positions 0 to `last`. */
export class Stepper {
  private readonly slider = html("input", {
    type: "range",
    min: 0,
    input: () => this.moveTo(this.slider.valueAsNumber),
  });
  private readonly caption = html("span", { class: "caption", role: "status" });
  readonly element: HTMLElement;

  /** `show` draws a position and gives its caption. */
  constructor(
    noun: string,
    private readonly show: (position: number) => Child,
  ) {
    const step = (label: string, sign: string, by: number): Child =>
      html(
        "button",
        { "aria-label": `${label} ${noun}`, title: `${label} ${noun}`, click: () => this.moveTo(this.position + by) },
        sign,
      );
    this.slider.setAttribute("aria-label", noun);
    this.element = html(
      "div",
      { class: "stepper" },
      step("Previous", "◀", -1),
      step("Next", "▶", 1),
      this.slider,
      this.caption,
    );
  }

  get position(): number {
    return this.slider.valueAsNumber;
  }

  moveTo(position: number, last = Number(this.slider.max)): void {
    this.slider.max = String(last);
    this.slider.value = String(Math.max(0, Math.min(position, last)));
    fill(this.caption, this.show(this.position));
  }
}
