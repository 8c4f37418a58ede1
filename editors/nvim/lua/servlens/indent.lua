--- Indents by `indents.scm`, which Neovim does not read on its own.
---
--- A line is indented once for each earlier line on which an `@indent.begin` round it starts, and
--- once less if it starts with an `@indent.branch`. Inside an `@indent.auto` it is left alone.
local M = {}

--- Tells `indentexpr` to keep the indentation.
local KEEP = -1

---@param number integer
---@return string
local function line(number)
  return vim.fn.getbufoneline("%", number)
end

---@param levels number
---@param base number
---@return integer
local function width(levels, base)
  return math.max(0, math.floor(base + levels * vim.fn.shiftwidth()))
end

--- Of unfinished text the tree says little, so the line above decides.
---@param number integer
---@return integer
local function by_line_above(number)
  if line(number):find("^%s*TRANSITION") then
    return 0
  end
  local above = vim.fn.prevnonblank(number - 1)
  local opens = line(above):find("[{(%[]%s*$") or line(above):find("^TRANSITION%s+%S+%s*$")
  local closes = line(number):find("^%s*[})%]]")
  return width((opens and 1 or 0) - (closes and 1 or 0), vim.fn.indent(above))
end

---@param number integer The line, from 1.
---@return integer
function M.of_line(number)
  local parser = assert(vim.treesitter.get_parser(0))
  local query = assert(vim.treesitter.query.get(parser:lang(), "indents"))
  local trees = assert(parser:parse())
  local root = trees[1]:root()
  local row, column = number - 1, #(line(number):match("^%s*") or "")

  local opening_rows, branches = {}, false
  for id, node in query:iter_captures(root, 0, row, row + 1) do
    local capture, start_row, start_column = query.captures[id], node:start()
    local surrounds = start_row < row and vim.treesitter.is_in_node_range(node, row, column)
    if capture == "indent.auto" and surrounds then
      return KEEP
    elseif capture == "indent.begin" and surrounds then
      opening_rows[start_row] = true
    elseif capture == "indent.branch" and start_row == row and start_column == column then
      branches = true
    end
  end

  local first = root:descendant_for_range(row, column, row, column + 1)
  local declaration = first and root:child_with_descendant(first)
  if column == #line(number) or root:type() == "ERROR" or not declaration or declaration:has_error() then
    return by_line_above(number)
  end
  return width(vim.tbl_count(opening_rows) - (branches and 1 or 0), 0)
end

return M
