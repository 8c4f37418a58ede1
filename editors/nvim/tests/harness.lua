--- Runs tests in the order of their file, and gives them what they share.
local M = {}

M.plugin_folder = vim.fs.normalize(require("servlens.config").grammar_folder .. "/../editors/nvim")

--- What the plugin and the server have told the user.
---@type string[]
M.notices = {}

---@diagnostic disable-next-line: duplicate-set-field
vim.notify = function(message)
  table.insert(M.notices, message)
end

local n_passed, n_failed = 0, 0

---@param name string
---@param body fun()
function M.test(name, body)
  vim.v.errmsg = ""
  local has_passed, problem = xpcall(function()
    body()
    M.equal(vim.v.errmsg, "")
  end, debug.traceback)
  io.stdout:write(has_passed and ("ok      %s\n"):format(name) or ("FAILED  %s\n%s\n"):format(name, problem))
  n_passed, n_failed = n_passed + (has_passed and 1 or 0), n_failed + (has_passed and 0 or 1)
  vim.cmd("silent! %bwipeout!")
  vim.g.servlens, M.notices = nil, {}
end

function M.finish()
  io.stdout:write(("%d passed, %d failed\n"):format(n_passed, n_failed))
  vim.cmd.cquit({ count = (n_failed > 0 or n_passed == 0) and 1 or 0, bang = true })
end

---@param found any
---@param expected any
function M.equal(found, expected)
  if not vim.deep_equal(found, expected) then
    error(("expected %s\nbut found %s"):format(vim.inspect(expected), vim.inspect(found)), 2)
  end
end

---@param text string
---@param part string
function M.contains(text, part)
  if not text:find(part, 1, true) then
    error(("expected `%s` in:\n%s"):format(part, text), 2)
  end
end

--- Waits until `read` returns `expected`. The limit is only there to end a failing test.
---@param read fun(): any
---@param expected any
function M.eventually(read, expected)
  vim.wait(60000, function()
    return vim.deep_equal(read(), expected)
  end, 20)
  M.equal(read(), expected)
end

--- Edits a copy of a file of `models/`, in a folder of its own.
---@param name string
function M.open(name)
  local folder = vim.fn.tempname()
  vim.fn.mkdir(folder, "p")
  local copy = vim.fs.joinpath(folder, name)
  M.equal(vim.fn.filecopy(vim.fs.joinpath(M.plugin_folder, "tests/models", name), copy), 1)
  vim.cmd.edit({ vim.fn.fnameescape(copy), mods = { silent = true } })
end

---@return string
function M.text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

--- Puts the cursor on the first occurrence of this text.
---@param text string
function M.go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search([[\V\C]] .. text, "cW") > 0, "the buffer has no " .. text)
end

--- Puts `new` in place of the first `old`.
---@param old string
---@param new string
function M.replace(old, new)
  M.go_to(old)
  local row, column = vim.fn.line(".") - 1, vim.fn.col(".") - 1
  vim.api.nvim_buf_set_text(0, row, column, row, column + #old, { new })
end

--- The report of `:checkhealth servlens`.
---@return string
function M.health()
  vim.cmd("silent checkhealth servlens")
  return M.text()
end

return M
