--- What the file type plugins share.
local config = require("servlens.config")

local M = {}

local UNDO = "setlocal commentstring< comments< indentexpr< indentkeys< foldexpr<"
  .. " | call v:lua.vim.treesitter.stop()"

---@param buffer integer
---@param language string
local function start_tree_sitter(buffer, language)
  vim.treesitter.start(buffer, language)
  if config.is_on("indent") then
    vim.bo[buffer].indentexpr = "v:lua.require'servlens.indent'.of_line(v:lnum)"
    vim.bo[buffer].indentkeys = "!^F,o,O,0},0),0]" .. (language == "owfn" and ",0=TRANSITION" or "")
  end
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    vim.api.nvim_set_option_value("foldexpr", "v:lua.vim.treesitter.foldexpr()", { win = window, scope = "local" })
  end
end

--- Sets up the current buffer.
---@param language string
function M.set_up(language)
  local buffer, filetype = vim.api.nvim_get_current_buf(), vim.bo.filetype
  vim.b.did_ftplugin, vim.b.undo_ftplugin = 1, UNDO
  if language == "owfn" then
    vim.bo.commentstring, vim.bo.comments = "{ %s }", ""
  else
    vim.bo.commentstring, vim.bo.comments = "// %s", "s1:/*,mb:*,ex:*/,://"
  end
  if not config.is_on("tree_sitter") then
    return
  end
  require("servlens.parsers").load(language, function(problem)
    if problem then
      vim.notify_once(("servlens: no highlighting for `%s`: %s"):format(language, problem), vim.log.levels.WARN)
    elseif vim.api.nvim_buf_is_loaded(buffer) and vim.bo[buffer].filetype == filetype then
      start_tree_sitter(buffer, language)
    end
  end)
end

return M
