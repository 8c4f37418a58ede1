// The live picture of one model. The playground and the VS Code extension both mount this.

import type { Location } from "servlens";
import { type Child, describeError, fill, html } from "./dom.js";
import { type Cursor, Links } from "./links.js";
import { drawLoad } from "./load.js";
import { drawNet } from "./net.js";
import { type Scene, remark } from "./scene.js";
import { drawCoordination } from "./sequence.js";
import { drawUnfolding } from "./unfolding.js";

export interface PictureHost {
  call(uri: string, command: string, signal: AbortSignal): Promise<unknown>;
  reveal(place: Location): void;
}

/** Each takes the server's `picture` of its language. */
const VIEWS: Record<string, ((picture: never, scene: Scene) => Child | Promise<Child>) | undefined> = {
  owfn: drawNet,
  pnml: drawNet,
  abs: drawLoad,
  coord: drawCoordination,
  dnet: drawUnfolding,
  ll_net: drawUnfolding,
};

const TYPING_PAUSE = 200;

export class PictureView {
  subject: string | undefined;
  private language = "";
  private links: Links | undefined;
  private cursor: Cursor | undefined;
  private drawing: AbortController | undefined;
  /** Ends what the user began in the shown picture. A refresh that changes nothing must not. */
  private sceneWork: AbortController | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  /** The answer that is shown. The same again leaves the picture, and the user's place in it, alone. */
  private shown = "";
  private readonly status = html("p", { class: "status", role: "status", hidden: true });
  private readonly content = html("div", { class: "content" });

  constructor(
    container: HTMLElement,
    private readonly host: PictureHost,
  ) {
    fill(container, html("div", { class: "picture" }, this.status, this.content));
  }

  setSubject(uri: string | undefined, language: string | undefined): void {
    if (uri === this.subject && uri !== undefined) return;
    this.sceneWork?.abort();
    [this.subject, this.language, this.shown, this.status.hidden] = [uri, language ?? "", "", true];
    fill(this.content, remark(uri === undefined ? "Open a model to see its picture." : "Drawing…"));
    this.refresh(0);
  }

  setCursor(cursor: Cursor): void {
    this.cursor = cursor;
    this.links?.setCursor(cursor);
  }

  /** Greys the picture, since it is of an older text. */
  markStale(): void {
    this.drawing?.abort();
    this.sceneWork?.abort();
    this.shown = "";
    this.content.setAttribute("aria-busy", "true");
  }

  refresh(delay = TYPING_PAUSE): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.draw(), delay);
  }

  private async draw(): Promise<void> {
    const [uri, view] = [this.subject, VIEWS[this.language]];
    this.drawing?.abort();
    if (uri === undefined || !view) return;
    const { signal } = (this.drawing = new AbortController());
    const isCurrent = (): boolean => !signal.aborted && this.subject === uri;
    try {
      const picture = (await this.host.call(uri, "picture", signal)) as object;
      if (!isCurrent()) return;
      if (Object.keys(picture).join() === "diagnostics") throw new Error("the model has errors");
      const answer = JSON.stringify(picture);
      if (answer !== this.shown) {
        const links = new Links((place) => this.host.reveal(place));
        const work = new AbortController();
        const call = (command: string): Promise<unknown> => this.host.call(uri, command, work.signal);
        const drawn = await view(picture as never, { links, call });
        if (!isCurrent()) return;
        this.sceneWork?.abort();
        fill(this.content, drawn);
        [this.links, this.shown, this.sceneWork] = [links, answer, work];
        links.setCursor(this.cursor);
      }
      this.content.setAttribute("aria-busy", "false");
      this.status.hidden = true;
    } catch (error) {
      if (!isCurrent()) return;
      const hasOlder = this.content.querySelector("section") !== null;
      if (!hasOlder) fill(this.content);
      this.content.setAttribute("aria-busy", "true");
      fill(
        this.status,
        `${hasOlder ? "This picture is of an earlier text" : "There is no picture"}: ${describeError(error)}.`,
      ).hidden = false;
    }
  }
}
