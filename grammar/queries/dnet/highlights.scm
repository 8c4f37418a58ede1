(identifier) @variable
(parameters (identifier) @variable.parameter)
(symbols (identifier) @constant)
(token name: (identifier) @constructor)
(transition name: (identifier) @function)
(observation name: (identifier) @label)
(_ sensor: (identifier) @module)
(alarm name: (identifier) @string.special.symbol)

(integer) @number
(string) @string
(comment) @comment @spell

["initial" "symbol" "observe" "read" "consume" "choose" "produce" "alarm"] @keyword
"transition" @keyword.function
"when" @keyword.conditional
["for" "in"] @keyword.repeat
["and" "or" "not"] @keyword.operator

["||" "&&" "!" "=" "==" "!=" "<" "<=" ">" ">=" "+" "-" "*" "/" "%" ".."] @operator
["(" ")" "{" "}"] @punctuation.bracket
["," ";" ":"] @punctuation.delimiter
