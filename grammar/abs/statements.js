// Statements. The paper's dialect has no brackets round conditions, and its `;` separates statements.

import { separated } from "../common.js";

// The `;` is optional everywhere, which also keeps a half-typed line from spoiling the next.
const simple = (...parts) => prec.right(seq(...parts, optional(";")));

export default {
  block: ($) => seq("{", repeat(choice($._statement, ";")), "}"),

  _statement: ($) =>
    choice(
      $.annotated_statement,
      $.block,
      $.variable_declaration,
      $.assignment,
      $.expression_statement,
      $.skip_statement,
      $.suspend_statement,
      $.return_statement,
      $.assert_statement,
      $.throw_statement,
      $.die_statement,
      $.movecogto_statement,
      $.await_statement,
      $.duration_statement,
      $.if_statement,
      $.while_statement,
      $.foreach_statement,
      $.switch_statement,
      $.try_statement,
    ),

  annotated_statement: ($) => seq($.annotation, $._statement),

  variable_declaration: ($) =>
    simple(field("type", $._type), field("name", $._name), optional(seq("=", field("value", $._expression)))),
  assignment: ($) => simple(field("left", choice($._name, $.field_expression)), "=", field("right", $._expression)),
  expression_statement: ($) => simple($._expression),

  skip_statement: () => simple("skip"),
  suspend_statement: () => simple("suspend"),
  return_statement: ($) => simple("return", $._expression),
  assert_statement: ($) => simple("assert", $._expression),
  throw_statement: ($) => simple("throw", $._expression),
  die_statement: ($) => simple("die", $._expression),
  movecogto_statement: ($) => simple("movecogto", $._expression),
  duration_statement: ($) => simple("duration", $.arguments),

  await_statement: ($) => simple("await", separated(choice("&", "∧"), $._guard)),
  _guard: ($) => prec.right(choice($.duration_guard, $.future_guard, $._expression)),
  duration_guard: ($) => seq("duration", $.arguments),
  future_guard: ($) => seq($._expression, "?"),

  if_statement: ($) =>
    prec.right(
      seq(
        "if",
        field("condition", $._expression),
        field("consequence", $._statement),
        optional(seq("else", field("alternative", $._statement))),
      ),
    ),
  while_statement: ($) => seq("while", field("condition", $._expression), field("body", $._statement)),
  foreach_statement: ($) =>
    seq("foreach", "(", separated(",", $.identifier), "in", $._expression, ")", field("body", $._statement)),

  switch_statement: ($) =>
    prec.dynamic(1, seq(choice(seq("switch", $.parenthesized_expression), seq("case", $._expression)), $.branches)),
  branches: ($) => seq("{", repeat($.branch), "}"),
  branch: ($) => seq($._pattern, "=>", $._statement),

  try_statement: ($) =>
    prec.right(seq("try", $._statement, "catch", choice($.branches, $.branch), optional(seq("finally", $._statement)))),
};
