---@type vim.lsp.Config
return {
  cmd = { "servlens", "lsp" },
  filetypes = require("servlens.config").filetypes,
  root_markers = { "servlens.toml", ".git" },
  -- Lenses come and go as analyses end. Neovim 0.11 does not listen for that on its own.
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  handlers = {
    ["workspace/codeLens/refresh"] = function(_, _, context)
      require("servlens.decorations").refresh_lenses(context.client_id)
      return vim.NIL
    end,
  },
}
