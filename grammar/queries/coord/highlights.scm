(identifier) @variable
(variable) @variable
(manager name: (identifier) @type)
(suffixes (identifier) @variable.parameter)
(initial state: (identifier) @constant)
(transition source: (identifier) @constant target: (identifier) @constant)
(receive name: (identifier) @variable.member)
(send name: (identifier) @function.call)
(label) @variable.member
(property name: (identifier) @label)
(macro name: (identifier) @function.macro)
(macro_call name: (identifier) @function.macro)
(parameters (identifier) @variable.parameter)
((macro_call name: (identifier) @function.builtin) (#eq? @function.builtin "inev"))

(number) @number
(boolean) @boolean
[(nil) (tau)] @constant.builtin
(string) @string
(pattern) @string.regexp
(manager path: (string) @string.special.path)
(library (string) @string.special.path)
(file_name (identifier) @string.special.path)
(comment) @comment @spell

["initial" "for" "buffer" "coordinate" "otherwise" "split" "property" "mu" "nu"] @keyword
"manager" @keyword.type
["from" "library" "end_library"] @keyword.import
["macro" "end_macro" "end"] @keyword.directive
(library "end" @keyword.import)
["fair" "on" "controller"] @keyword.modifier
["not" "and" "or" "xor" "implies" "equ"] @keyword.operator

["->" "?" "!" "+" "*" "." "|" "#" "@" "-|" "..." "="] @operator
["(" ")" "{" "}" "[" "]" "<" ">"] @punctuation.bracket
["," ":"] @punctuation.delimiter
