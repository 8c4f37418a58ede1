// ABS, with its older forms and the paper's dialect.

import { whiteSpace, blockComment, lineComment, string } from "../common.js";
import declarations from "./declarations.js";
import expressions from "./expressions.js";
import productLines from "./product-lines.js";
import statements from "./statements.js";

// Older models use the other keywords as names.
const RESERVED = `assert await case catch class data def die duration else exception export extends finally foreach
  if implements import in interface let module movecogto new return skip suspend then throw try when while`;

export default grammar({
  name: "abs",

  word: ($) => $.identifier,

  reserved: { global: () => RESERVED.split(/\s+/) },

  extras: ($) => [whiteSpace, $.comment],

  conflicts: ($) => [
    // `(A < b)` compares, and `(A<B> c) => d` is a function.
    [$.generic_type, $.constructor_expression],
    // `if a [Cost: 1] skip;` has an annotation, and `list[1]` is a call.
    [$._expression, $.function_call],
    // `await a!m();` against `await a!m()?;`
    [$.await_expression, $._expression],
    // The old `case` statement reads like the expression for as long as its branches do.
    [$.case_branch, $.expression_statement],
    // A delta may be declared behind the clauses of a product line.
    [$.product_line],
  ],

  rules: {
    source_file: ($) =>
      repeat(
        choice(
          $.module_header,
          $.import,
          $.export,
          $.annotation,
          $._declaration,
          $.main_block,
          $.delta_declaration,
          $.product_line,
          $.product,
          $.feature_model,
        ),
      ),

    ...declarations,
    ...statements,
    ...expressions,
    ...productLines,

    // Of the keywords that are not reserved, only these two stand where a name could.
    _name: ($) => choice($.identifier, prec(-1, alias(choice("as", "switch"), $.identifier))),

    identifier: () => /[a-z_][A-Za-z0-9_]*/,
    qualified_identifier: () => /([A-Z][A-Za-z0-9_]*\.)+[a-z][A-Za-z0-9_]*/,
    type_identifier: () => /[A-Z][A-Za-z0-9_]*(\.[A-Z][A-Za-z0-9_]*)*/,
    integer: () => /[0-9]+/,
    float: () => /[0-9]*\.[0-9]+([eE][+-]?[0-9]+)?/,
    string: () => string,
    comment: () => token(choice(lineComment, blockComment)),
  },
});
