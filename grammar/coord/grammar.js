// Managers, reaction rules and their properties. No word is reserved outside formulas.

import { whiteSpace, blockComment, letter, lineComment, separated, string } from "../common.js";
import mcl from "./mcl.js";

const DECLARATIONS = ["manager", "buffer", "coordinate", "otherwise", "property", "macro", "library"];

/** A name that may be spelt like a keyword which could also stand here. */
const nameLike = ($, keywords) => choice($.identifier, ...keywords.map((word) => alias(word, $.identifier)));

export default grammar({
  name: "coord",

  word: ($) => $.identifier,

  extras: ($) => [whiteSpace, $.comment],

  // A rule may send nothing, so only the `!` behind it tells a message from the next declaration.
  conflicts: ($) => [[$.rule]],

  rules: {
    source_file: ($) => repeat(choice($.manager, $.buffer, $.coordinate, $.otherwise, $.property, $.macro, $.library)),

    manager: ($) =>
      seq(
        "manager",
        field("name", $.identifier),
        optional($.suffixes),
        choice(field("body", $.automaton), seq("from", field("path", $.string))),
      ),
    suffixes: ($) => seq("for", separated(",", $.identifier)),
    automaton: ($) => seq("{", repeat(choice($.initial, $.transition)), "}"),
    initial: ($) => seq("initial", field("state", $.identifier)),
    transition: ($) =>
      seq(field("source", nameLike($, ["initial"])), "->", field("target", $.identifier), ":", $._messages),

    _messages: ($) => separated(",", choice($.receive, $.send)),
    receive: ($) => seq(field("name", nameLike($, DECLARATIONS)), "?"),
    send: ($) => seq(field("name", nameLike($, DECLARATIONS)), "!"),

    buffer: ($) => seq("buffer", alias($.identifier, $.number)),
    otherwise: () => seq("otherwise", "split"),

    coordinate: ($) => seq("coordinate", $._rules),
    _rules: ($) => choice($.rule, $.group, $.choice, $.sequence, $.repetition),
    rule: ($) => seq($._messages, "->", optional($._messages)),
    group: ($) => seq("(", $._rules, ")"),
    choice: ($) => prec.left(1, seq($._rules, "+", $._rules)),
    sequence: ($) => prec.left(2, seq($._rules, ".", $._rules)),
    repetition: ($) => prec(3, seq($._rules, "*")),

    property: ($) =>
      seq(
        "property",
        field("name", $.identifier),
        repeat(choice("fair", seq("on", "controller"))),
        ":",
        field("formula", $._formula),
      ),

    ...mcl,

    identifier: () => token(repeat1(choice(letter, /[0-9]/))),
    string: () => string,
    pattern: () => /'([^'\\\r\n]|\\[^\r\n])*'/,
    comment: () => token(choice(lineComment, blockComment, /\(\*[^*]*\*+([^)*][^*]*\*+)*\)/)),
  },
});
