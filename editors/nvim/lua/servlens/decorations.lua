--- Inlay hints and code lenses, which Neovim shows only when it is asked to.
local config = require("servlens.config")

local M = {}

---@param buffer integer
local function show_lenses(buffer)
  if config.is_on("code_lenses") then
    vim.lsp.codelens.refresh({ bufnr = buffer })
  end
end

---@param buffer integer
function M.attach(buffer)
  if config.is_on("inlay_hints") then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
  show_lenses(buffer)
end

---@param client_id integer
function M.refresh_lenses(client_id)
  local client = vim.lsp.get_client_by_id(client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    show_lenses(buffer)
  end
end

return M
