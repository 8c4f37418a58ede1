-- The user's configuration, as the manual gives it.
local tests = vim.fs.dirname(vim.fs.abspath(assert(debug.getinfo(1, "S")).source:sub(2)))
vim.opt.runtimepath:append(vim.fs.dirname(tests))

vim.o.loadplugins = true
vim.o.swapfile = false
vim.o.report = 10000
package.path = tests .. "/?.lua;" .. package.path
