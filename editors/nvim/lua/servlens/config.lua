--- The plugin's options, and the facts that its parts share.
local M = {}

---@alias servlens.Option "server"|"inlay_hints"|"code_lenses"|"tree_sitter"|"indent"

--- The keys of `vim.g.servlens`. Each is on unless it is `false`.
---@type servlens.Option[]
M.options = { "server", "inlay_hints", "code_lenses", "tree_sitter", "indent" }

--- Each is also the extension of its files, and the server's name for the language.
M.filetypes = { "owfn", "pnml", "etc", "abs", "coord", "aut", "dnet", "ll_net" }

--- The file types that have a tree-sitter grammar, of the same name.
M.grammars = { "owfn", "abs", "coord", "dnet" }

-- The plugin may be installed as a link into the repository.
local this_file = assert(debug.getinfo(1, "S")).source:sub(2)
local this_folder = vim.fs.dirname(vim.fn.resolve(vim.fs.abspath(this_file)))

M.grammar_folder = vim.fs.normalize(this_folder .. "/../../../../grammar")

---@param option servlens.Option
---@return boolean
function M.is_on(option)
  local options = vim.g.servlens
  return type(options) ~= "table" or options[option] ~= false
end

return M
