// Ties the parts of a picture to their places in the source, both ways.

import type { Location } from "servlens";

/** Counted as a `Location` is. */
export interface Cursor {
  file: string;
  line: number;
  column: number;
}

const fileName = (path: string): string | undefined => path.split(/[\\/]/).pop();

export class Links {
  private readonly linked: { element: Element; place: Location }[] = [];

  constructor(private readonly reveal: (place: Location) => void) {}

  /** Choosing the element shows its source, and then does `also`. */
  link<E extends Element>(element: E, place: Location, also?: () => void): E {
    const choose = (): void => {
      this.reveal(place);
      also?.();
    };
    element.classList.add("linked");
    element.addEventListener("click", choose);
    if (!(element instanceof HTMLButtonElement)) {
      element.setAttribute("tabindex", "0");
      element.setAttribute("role", "button");
      element.addEventListener("keydown", (event) => {
        if (!["Enter", " "].includes((event as KeyboardEvent).key)) return;
        event.preventDefault();
        choose();
      });
    }
    this.linked.push({ element, place });
    return element;
  }

  /** Marks what the cursor is on or, failing that, what starts on its line. */
  setCursor(cursor: Cursor | undefined): void {
    if (!cursor) return;
    const { line, column } = cursor;
    const inFile = this.linked.filter(({ place }) => fileName(place.file) === fileName(cursor.file));
    const under = inFile.filter(
      ({ place }) =>
        (line - place.line || column - place.column) >= 0 && (line - place.end_line || column - place.end_column) <= 0,
    );
    const marked = new Set(
      (under.length > 0 ? under : inFile.filter(({ place }) => place.line === line)).map(({ element }) => element),
    );
    for (const { element } of this.linked) element.classList.toggle("at-cursor", marked.has(element));
  }
}
