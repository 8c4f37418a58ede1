--- `:checkhealth servlens`
local config = require("servlens.config")
local parsers = require("servlens.parsers")

local M = {}

local function check_options()
  vim.health.start("Options")
  local options, is_sound = vim.g.servlens or {}, true
  if type(options) ~= "table" then
    return vim.health.error("`vim.g.servlens` must be a table")
  end
  for key, value in pairs(options) do
    if not vim.list_contains(config.options, key) then
      is_sound = false
      vim.health.error(("there is no option `%s`"):format(key), "there are: " .. table.concat(config.options, ", "))
    elseif type(value) ~= "boolean" then
      is_sound = false
      vim.health.error(("the option `%s` must be `true` or `false`"):format(key))
    end
  end
  if is_sound then
    vim.health.ok("`vim.g.servlens` is valid")
  end
end

local function check_server()
  vim.health.start("Language server")
  local command = vim.tbl_get(vim.lsp.config --[[@as table]], "servlens", "cmd")
  if type(command) ~= "table" then
    return vim.health.info("`cmd` is not a list, so the program is not checked")
  end
  local program = command[1] or ""
  if vim.fn.executable(program) == 0 then
    return vim.health.error(("`%s` cannot be found"):format(program), {
      "run `cargo install --locked --path cli` in the repository",
      "or name the program: see |servlens-server|",
    })
  end
  local result = vim.system({ program, "--version" }, { text = true }):wait(10000)
  local version = vim.trim(result.stdout or "")
  if result.code == 0 and vim.startswith(version, "servlens ") then
    vim.health.ok(("%s at %s"):format(version, vim.fn.exepath(program)))
  else
    vim.health.warn(("`%s --version` does not answer as Servlens does"):format(program))
  end
  vim.health.info(("running servers: %d"):format(#vim.lsp.get_clients({ name = "servlens" })))
end

---@param language string
local function check_grammar(language)
  local is_done = false
  parsers.load(language, function()
    is_done = true
  end)
  if not vim.wait(60000, function()
    return is_done
  end) then
    return vim.health.warn(language .. ": the parser is still being compiled")
  end
  local problem = parsers.problem(language)
  if problem then
    return vim.health.error(("%s: %s"):format(language, problem))
  end
  for _, name in ipairs({ "highlights", "folds", "indents" }) do
    local compiles, query = pcall(vim.treesitter.query.get, language, name)
    if not (compiles and query) then
      return vim.health.error(("%s: `%s.scm` %s"):format(language, name, query or "is not on the runtime path"))
    end
  end
  vim.health.ok(language .. ": the parser loads, and its queries compile")
end

function M.check()
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("the plugin needs Neovim 0.11 or newer")
  end
  check_options()
  check_server()
  vim.health.start("tree-sitter")
  if not config.is_on("tree_sitter") then
    return vim.health.info("it is turned off")
  end
  for _, language in ipairs(config.grammars) do
    check_grammar(language)
  end
end

return M
