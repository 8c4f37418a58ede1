-- Checks the annotations against Neovim's own, with EmmyLua's language server.
local t = require("harness")

local function start()
  local is_loaded = false
  local id = assert(vim.lsp.start({
    name = "emmylua",
    cmd = { "emmylua_ls" },
    root_dir = t.plugin_folder,
    handlers = {
      ["$/progress"] = function(_, progress)
        is_loaded = is_loaded or progress.value.kind == "end"
      end,
    },
  }, { attach = false }))
  t.eventually(function()
    return is_loaded
  end, true)
  return assert(vim.lsp.get_client_by_id(id))
end

---@param client vim.lsp.Client
---@param path string
---@param text string
---@return string[]
local function problems_of(client, path, text)
  local uri = vim.uri_from_fname(path)
  client:notify("textDocument/didOpen", { textDocument = { uri = uri, languageId = "lua", version = 1, text = text } })
  local answer = assert(client:request_sync("textDocument/diagnostic", { textDocument = { uri = uri } }, 60000))
  local problems = {}
  for _, item in ipairs(answer.result.items) do
    if item.severity <= vim.diagnostic.severity.WARN then
      table.insert(problems, ("%s:%d: %s: %s"):format(path, item.range.start.line + 1, item.code, item.message))
    end
  end
  return problems
end

local client = start()

t.test("the checker knows the types of Neovim and of the plugin", function()
  for _, wrong in ipairs({ 'vim.api.nvim_buf_is_loaded("one")', 'require("servlens.config").is_on("hints")' }) do
    t.contains(table.concat(problems_of(client, t.plugin_folder .. "/wrong.lua", wrong)), "param-type-mismatch")
  end
end)

t.test("no file has a type error", function()
  local paths, problems = vim.fn.globpath(t.plugin_folder, "**/*.lua", true, true), {}
  assert(#paths > 0)
  for _, path in ipairs(paths) do
    vim.list_extend(problems, problems_of(client, path, table.concat(vim.fn.readfile(path), "\n")))
  end
  t.equal(problems, {})
end)

t.finish()
