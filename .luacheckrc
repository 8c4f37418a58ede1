std = "luajit"
-- Options and variables are set through the fields of `vim`.
globals = { "vim" }
max_line_length = 120
