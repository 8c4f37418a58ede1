// How each language looks. The playground's highlighting and VS Code's are both made from this.

import generated from "./languages.generated.json" with { type: "json" };

export interface Language {
  /** Also its file extension. */
  id: keyof typeof generated;
  title: string;
  keywords: readonly string[];
  exports: readonly { name: string; description: string }[];
  lineComment?: string;
  blockComments: readonly (readonly [string, string])[];
  /** Sources of regular expressions, tried in order after comments and keywords. */
  patterns: readonly (readonly [TokenClass, string])[];
  /** The characters of a name, as the inside of a character class. */
  nameCharacters: string;
}

export type TokenClass = "string" | "number" | "type" | "operator" | "tag" | "attribute";

const STRING = ["string", String.raw`"(?:[^"\\]|\\.)*"?`] as const;
const NUMBER = ["number", String.raw`\d+(?:\.\d+)?\b`] as const;
const SLASHES = { lineComment: "//", blockComments: [["/*", "*/"]] } as const;

function language(id: Language["id"], title: string, look: Partial<Language>): Language {
  return {
    id,
    title,
    blockComments: [],
    patterns: [STRING, NUMBER],
    nameCharacters: String.raw`\w`,
    ...generated[id],
    ...look,
  };
}

export const LANGUAGES: readonly Language[] = [
  language("owfn", "Open net (oWFN)", {
    blockComments: [["{", "}"]],
    patterns: [["number", String.raw`\d+(?![^\s,;:(){}=])`]],
    nameCharacters: String.raw`^\s,;:(){}=`,
  }),
  language("pnml", "Open net (PNML)", {
    blockComments: [["<!--", "-->"]],
    patterns: [["tag", String.raw`</?[\w:?]+|[/?]?>`], ["attribute", String.raw`[\w:]+(?==)`], STRING, NUMBER],
  }),
  language("etc", "Linda constraints", { patterns: [NUMBER] }),
  language("abs", "ABS", {
    ...SLASHES,
    patterns: [
      STRING,
      ["string", "`(?:[^`\\\\]|\\\\.)*`"],
      NUMBER,
      ["type", String.raw`[A-Z]\w*`],
      ["operator", "=>|[!?]"],
    ],
  }),
  language("coord", "Reaction rules", {
    lineComment: "//",
    blockComments: [
      ["/*", "*/"],
      ["(*", "*)"],
    ],
    patterns: [
      STRING,
      ["string", "'[^']*'"],
      ["type", String.raw`\w+\?`],
      ["attribute", String.raw`\w+!`],
      NUMBER,
      ["operator", "->|[+*]"],
    ],
  }),
  language("aut", "Aldebaran automaton", { keywords: ["des"] }),
  language("dnet", "Dynamic net", { ...SLASHES, patterns: [STRING, NUMBER, ["type", String.raw`\w+(?=\s*:)`]] }),
  language("ll_net", "PEP net", { lineComment: "%", keywords: ["PEP", "PL", "TR", "TP", "PT", "RA"] }),
];

export function languageOf(fileName: string): Language | undefined {
  const extension = fileName.slice(fileName.lastIndexOf(".") + 1).toLowerCase();
  return LANGUAGES.find(({ id }) => id === (extension === "et" ? "etc" : extension));
}

/** The others are parts of a model, and have no picture of their own. */
export function isDrawn(id: string | undefined): boolean {
  return LANGUAGES.some((language) => language.id === id) && id !== "aut" && id !== "etc";
}
