--- A finding's witness comes as related information, which Neovim 0.11 does not show.
local M = {}

--- Opens the location list on the related places of the gravest finding on this line that has any.
function M.show()
  local findings = vim.diagnostic.get(0, { lnum = vim.fn.line(".") - 1 })
  table.sort(findings, function(a, b)
    return a.severity < b.severity
  end)
  local client = vim.lsp.get_clients({ bufnr = 0, name = "servlens" })[1]
  for _, finding in ipairs(findings) do
    ---@type lsp.DiagnosticRelatedInformation[]
    local steps = finding.source == "servlens" and vim.tbl_get(finding, "user_data", "lsp", "relatedInformation") or {}
    if client and #steps > 0 then
      local items, encoding = {}, client.offset_encoding --[[@as "utf-8"|"utf-16"]]
      -- One at a time, since a list of locations would be sorted.
      for _, step in ipairs(steps) do
        local item = vim.lsp.util.locations_to_items({ step.location }, encoding)[1]
        table.insert(items, vim.tbl_extend("force", item or {}, { text = step.message }))
      end
      vim.fn.setloclist(0, {}, " ", { title = finding.message:match("[^\n]*"), items = items })
      return vim.cmd.lopen()
    end
  end
  vim.notify("servlens: no finding on this line has a witness")
end

return M
