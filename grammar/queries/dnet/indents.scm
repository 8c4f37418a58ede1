[(clauses) (sensor_lines) (initial) (symbols) (read) (consume) (produce) (sensor_line)] @indent.begin

"}" @indent.branch @indent.end

(comment) @indent.auto
