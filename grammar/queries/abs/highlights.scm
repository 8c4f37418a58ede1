[(identifier) (qualified_identifier)] @variable
(parameter name: (identifier) @variable.parameter)
(function_parameters (identifier) @variable.parameter)
(field_declaration name: (identifier) @variable.member)
(field_expression name: (identifier) @variable.member)
(constructor_parameter accessor: (identifier) @variable.member)
(attribute name: (identifier) @variable.member)
(attribute_value name: (identifier) @variable.member)
[(this) (destiny) (wildcard)] @variable.builtin

(function_declaration name: (_) @function)
(function_call name: (_) @function.call)
(method_signature name: (identifier) @function.method)
(method_declaration name: (identifier) @function.method)
(synchronous_call name: (identifier) @function.method.call)
(asynchronous_call name: (identifier) @function.method.call)

(type_identifier) @type
((type_identifier) @type.builtin
  (#any-of? @type.builtin "Unit" "Bool" "Int" "Rat" "Float" "String" "Fut" "List" "Set" "Map"))
(module_header name: (type_identifier) @module)
(_ module: (type_identifier) @module)
(tagged_value tag: (type_identifier) @attribute)
(constructor name: (type_identifier) @constructor)
(constructor_expression name: (type_identifier) @constructor)
(constructor_pattern name: (type_identifier) @constructor)
(exception_declaration name: (type_identifier) @constructor)
((type_identifier) @boolean (#any-of? @boolean "True" "False"))

(null) @constant.builtin
(integer) @number
(float) @number.float
[(string) (template_text) "`"] @string
(comment) @comment @spell

[
  "module" "extends" "implements" "uses" "let" "in" "skip" "assert" "duration" "movecogto" "builtin"
  "delta" "adds" "modifies" "removes" "hasField" "hasMethod" "hasInterface"
  "productline" "features" "after" "to" "product"
  "root" "extension" "group" "oneof" "allof" "ifin" "ifout" "require" "exclude"
] @keyword
["import" "export" "from"] @keyword.import
["data" "type" "exception" "interface" "class" "trait"] @keyword.type
"def" @keyword.function
["local" "cog" "opt"] @keyword.modifier
["new" "as"] @keyword.operator
["await" "suspend"] @keyword.coroutine
["if" "else" "when" "then" "case" "switch"] @keyword.conditional
["while" "foreach"] @keyword.repeat
["try" "catch" "finally" "throw" "die" "recover"] @keyword.exception
"return" @keyword.return

; The grammar reads these as names.
((field_expression name: (identifier) @keyword.coroutine) (#eq? @keyword.coroutine "get"))
((identifier) @keyword (#any-of? @keyword "original" "core"))

[
  "||" "&&" "==" "!=" "<" "<=" ">" ">=" "+" "-" "−" "*" "/" "%" "!" "~"
  "=" "=>" "|" "&" "∧" "?" "->" "<->" ".." "'"
] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
(type_arguments ["<" ">"] @punctuation.bracket)
(type_parameters ["<" ">"] @punctuation.bracket)
["," ";" ":" "."] @punctuation.delimiter
"$" @punctuation.special
