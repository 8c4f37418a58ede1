if vim.g.loaded_servlens then
  return
end
vim.g.loaded_servlens = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("servlens: the plugin needs Neovim 0.11 or newer", vim.log.levels.ERROR)
  return
end

local config = require("servlens.config")

-- Neovim finds `queries/` there, so the repository holds each query once.
vim.opt.runtimepath:append(config.grammar_folder)

-- An `on_attach` in `lsp/servlens.lua` would be replaced by the user's own.
vim.api.nvim_create_autocmd("LspAttach", {
  group = vim.api.nvim_create_augroup("servlens", {}),
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == "servlens" then
      require("servlens.decorations").attach(event.buf)
    end
  end,
})

if config.is_on("server") then
  vim.lsp.enable("servlens")
end

vim.api.nvim_create_user_command("ServlensWitness", function()
  require("servlens.witness").show()
end, { desc = "List the steps that lead to the finding on this line" })
