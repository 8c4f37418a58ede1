// A build step: writes each language's TextMate grammar and configuration into the folder it is given.

import { mkdirSync, writeFileSync } from "node:fs";
import { LANGUAGES, type Language, type TokenClass } from "../../../playground/src/languages.js";

const SCOPES: Record<TokenClass, string> = {
  string: "string.quoted",
  number: "constant.numeric",
  type: "entity.name.type",
  operator: "keyword.operator",
  tag: "entity.name.tag",
  attribute: "entity.other.attribute-name",
};

const literal = (text: string): string => text.replace(/[^\w]/g, "\\$&");

function grammar({ id, keywords, lineComment, blockComments, patterns, nameCharacters }: Language): object {
  const name = `[${nameCharacters}]`;
  const keyword = `(?:${keywords.map(literal).join("|")})(?!${name})`;
  return {
    scopeName: `source.${id}`,
    patterns: [
      ...blockComments.map(([opener, closer]) => ({
        name: `comment.block.${id}`,
        begin: literal(opener),
        end: literal(closer),
      })),
      ...(lineComment === undefined ? [] : [{ name: `comment.line.${id}`, match: `${literal(lineComment)}.*` }]),
      ...(keywords.length === 0 ? [] : [{ name: `keyword.control.${id}`, match: keyword }]),
      ...patterns.map(([kind, match]) => ({ name: `${SCOPES[kind]}.${id}`, match })),
      // Takes a whole name, so that no keyword or number is found inside it.
      { match: `${name}+` },
    ],
  };
}

function configuration({ lineComment, blockComments, nameCharacters }: Language): object {
  const pairs = [
    ["(", ")"],
    ["[", "]"],
    ["{", "}"],
  ];
  return {
    comments: { lineComment, blockComment: blockComments[0] },
    brackets: pairs,
    autoClosingPairs: [...pairs, ['"', '"']],
    wordPattern: `[${nameCharacters}]+`,
  };
}

const folder = process.argv[2] ?? ".";
mkdirSync(folder, { recursive: true });
for (const language of LANGUAGES) {
  writeFileSync(`${folder}/${language.id}.grammar.json`, JSON.stringify(grammar(language)));
  writeFileSync(`${folder}/${language.id}.configuration.json`, JSON.stringify(configuration(language)));
}
