// oWFN, in the dialects of the Petri Net API and of Fiona. The order of the parts is not enforced.

import { BLANKS, whiteSpace, separated } from "../common.js";

const KEYWORDS = `PLACE INTERFACE INTERNAL INPUT OUTPUT SYNCHRONOUS ROLES PORT PORTS SAFE
  INITIALMARKING FINALMARKING FINALCONDITION NOFINALMARKING TRANSITION COST CONSUME PRODUCE SYNCHRONIZE CONSTRAIN`;

const SIGNS = String.raw`+\-−*()<>=!≤≥≠;,:`;

/** Zero or more items, and the `;` that ends them. */
const list = (item) => seq(optional(separated(",", item)), ";");

/** Any name may be all digits, so only its place makes one a number. */
const number = ($) => alias($.name, $.number);

const section = ($, keyword) => seq(keyword, repeat($.names));

export default grammar({
  name: "owfn",

  word: ($) => $.name,

  // Otherwise a half-typed list would take the next heading for a name.
  reserved: { global: () => KEYWORDS.split(/\s+/) },

  extras: ($) => [whiteSpace, $.comment, $.requirement],

  rules: {
    source_file: ($) =>
      repeat(
        choice(
          $.declarations,
          $._section,
          $.ports,
          $.initial_marking,
          $.final_markings,
          $.final_condition,
          $.no_final_marking,
          $.transition,
        ),
      ),

    declarations: ($) => prec.right(seq(section($, choice("PLACE", "INTERFACE")), repeat($._section))),
    _section: ($) => choice($.places, $.events, $.roles, $.port),
    places: ($) => section($, "INTERNAL"),
    events: ($) => section($, choice("INPUT", "OUTPUT", "SYNCHRONOUS")),
    roles: ($) => section($, "ROLES"),
    port: ($) => section($, seq("PORT", field("name", $.name))),
    ports: ($) => seq("PORTS", repeat(choice($.port_members, ";"))),
    port_members: ($) => seq(field("name", $.name), ":", $.names),
    names: ($) => seq(optional($.capacity), list($.name)),
    capacity: ($) => seq("SAFE", optional(number($)), ":"),

    initial_marking: ($) => seq("INITIALMARKING", $.marking),
    final_markings: ($) => seq("FINALMARKING", repeat1($.marking)),
    no_final_marking: () => "NOFINALMARKING",
    marking: ($) => list($.tokens),
    tokens: ($) => seq(field("place", $.name), optional(seq(":", field("count", number($))))),

    final_condition: ($) => seq("FINALCONDITION", optional($._condition), ";"),
    _condition: ($) => choice($.comparison, $.constant, $.negation, $.junction, $.parenthesized_condition),
    comparison: ($) =>
      seq(field("place", $.name), field("operator", choice("=", "<>", "#", "<", "<=", ">", ">=")), number($)),
    constant: () =>
      choice(
        "TRUE",
        "FALSE",
        "ALL_PLACES_EMPTY",
        "ALL_OTHER_PLACES_EMPTY",
        "ALL_OTHER_INTERNAL_PLACES_EMPTY",
        "ALL_OTHER_EXTERNAL_PLACES_EMPTY",
      ),
    negation: ($) => prec(1, seq("NOT", $._condition)),
    // As in the Petri Net API, `AND` and `OR` bind equally.
    junction: ($) => prec.left(seq($._condition, field("operator", choice("AND", "OR")), $._condition)),
    parenthesized_condition: ($) => seq("(", $._condition, ")"),

    transition: ($) =>
      prec.right(
        seq(
          "TRANSITION",
          field("name", $.transition_name),
          repeat(choice($.cost, $.transition_roles, $.consume, $.produce, $.synchronize, $.constrain)),
        ),
      ),
    cost: ($) => seq("COST", number($), ";"),
    transition_roles: ($) => seq("ROLES", list($.name)),
    consume: ($) => seq("CONSUME", list($.tokens)),
    produce: ($) => seq("PRODUCE", list($.tokens)),
    synchronize: ($) => seq("SYNCHRONIZE", list($.name)),
    constrain: ($) => seq("CONSTRAIN", list($.name)),

    // A comment that starts with `require`. Where a name in it ends depends on the names that are
    // declared, so it is only cut into words.
    requirement: ($) => seq($.require, repeat(choice($.event, $.coefficient, $.sign)), "}"),
    require: () => token(prec(1, /\{\s*require[^A-Za-z0-9_}]/i)),
    coefficient: () => token(prec(2, /[0-9]+/)),
    sign: () => token(prec(2, new RegExp(`[${SIGNS}]+`))),
    event: () => token(prec(2, new RegExp(`[^0-9}${SIGNS}${BLANKS}][^}${SIGNS}${BLANKS}]*`))),

    name: () => new RegExp(`[^,;:(){}=${BLANKS}]+`),
    transition_name: () => new RegExp(`[^,;:(){}${BLANKS}]+`),
    comment: () => /\{[^}]*\}/,
  },
});
