-- What the user is told when something is missing. No parser may have been compiled yet.
local t = require("harness")

vim.lsp.enable("servlens", false)

t.test("a compiler that fails is reported, and leaves no file behind", function()
  vim.env.CC = "cc --no-such-flag"
  t.open("link.dnet")
  t.eventually(function()
    return #t.notices
  end, 1)
  t.contains(table.concat(t.notices), "no highlighting for `dnet`: `cc --no-such-flag")
  t.equal(vim.fn.glob(vim.fn.stdpath("cache") .. "/servlens/*"), "")
  t.equal(vim.bo.commentstring, "// %s")
end)

t.test("the health check names what is missing", function()
  vim.env.CC, vim.env.PATH = nil, ""
  vim.g.servlens = { hints = false, indent = 0 }
  local report = t.health()
  t.contains(report, "ERROR there is no option `hints`")
  t.contains(report, "ERROR the option `indent` must be `true` or `false`")
  t.contains(report, "ERROR `servlens` cannot be found")
  t.contains(report, "ERROR owfn: there is no C compiler")
end)

t.test("with tree-sitter turned off, nothing is said of it", function()
  vim.g.servlens = { tree_sitter = false }
  t.open("machine.owfn")
  t.equal({ t.notices, vim.bo.commentstring }, { {}, "{ %s }" })
end)

t.test("every link of the help page leads somewhere", function()
  local folder = vim.fn.tempname()
  local page = vim.fn.readfile(t.plugin_folder .. "/doc/servlens.txt")
  vim.fn.mkdir(folder .. "/doc", "p")
  vim.fn.writefile(page, folder .. "/doc/servlens.txt")
  vim.cmd.helptags(folder .. "/doc")
  vim.opt.runtimepath:append(folder)
  local text = table.concat(page, "\n")
  for tag in text:gmatch("|(%S+)|") do
    assert(vim.list_contains(vim.fn.getcompletion(tag, "help"), tag), "there is no help for " .. tag)
  end
  for _, option in ipairs(require("servlens.config").options) do
    t.contains(text, "\t" .. option .. "\t")
  end
  vim.cmd.help("servlens")
  t.equal(vim.fn.expand("%:t"), "servlens.txt")
end)

t.finish()
