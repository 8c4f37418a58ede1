-- The real server, on each language.
local t = require("harness")

--- The errors and warnings, as `CODE on LINE`.
---@return string[]
local function findings()
  local found = {}
  for _, finding in ipairs(vim.diagnostic.get(0)) do
    if finding.severity <= vim.diagnostic.severity.WARN then
      table.insert(found, ("%s on %d"):format(finding.code, finding.lnum + 1))
    end
  end
  table.sort(found)
  return found
end

--- A line as the user sees it, with its hints in ‹›.
---@param number integer
---@return fun(): string
local function hinted_line(number)
  return function()
    local line, hints = vim.fn.getbufoneline("%", number), vim.lsp.inlay_hint.get({ bufnr = 0 })
    table.sort(hints, function(a, b)
      return a.inlay_hint.position.character > b.inlay_hint.position.character
    end)
    for _, hint in ipairs(hints) do
      local position = hint.inlay_hint.position
      if position.line + 1 == number then
        local before, after = line:sub(1, position.character), line:sub(position.character + 1)
        line = ("%s‹%s›%s"):format(before, hint.inlay_hint.label, after)
      end
    end
    return line
  end
end

---@return string[]
local function lenses()
  return vim.tbl_map(function(lens)
    return vim.tbl_get(lens, "command", "title")
  end, vim.lsp.codelens.get(0))
end

--- Applies the one quick fix on the cursor's line whose title holds this text.
---@param title string
local function fix(title)
  vim.lsp.buf.code_action({
    apply = true,
    filter = function(action)
      return action.title:find(title, 1, true) ~= nil
    end,
  })
end

t.test("oWFN: bounds follow the text, and a slip is mended", function()
  t.open("machine.owfn")
  t.eventually(hinted_line(3), "PLACE INTERNAL idle, paid, done; INPUT größe‹1›; OUTPUT cup‹0..1›;")
  t.equal(findings(), {})
  t.replace("CONSUME paid; PRODUCE done;", "CONSUME paid; PRODUCE done, cup: 2;")
  t.eventually(hinted_line(3), "PLACE INTERNAL idle, paid, done; INPUT größe‹1›; OUTPUT cup‹1..2›;")

  t.replace("CONSUME idle, größe;", "CONSUME größe, idel;")
  t.eventually(findings, { "unknown-name on 7" })
  fix("idle")
  t.eventually(findings, {})
  t.contains(t.text(), "CONSUME größe, idle;")
end)

t.test("ABS: starvation has a hint, and a fix that tolerates it", function()
  t.open("jobs.abs")
  t.eventually(findings, { "starvation on 12", "starvation on 7" })
  t.eventually(hinted_line(7), "      [Cost: 2]‹sometimes starves, wait ≤ 1› skip;")
  t.go_to("class Web")
  fix("olerate")
  t.eventually(findings, { "starvation on 7" })
  t.contains(t.text(), "servlens: tolerate 1")
end)

t.test("ABS: the lens balances the model, and then goes", function()
  t.open("jobs.abs")
  t.eventually(lenses, { "Balance" })
  vim.lsp.codelens.run()
  t.eventually(findings, {})
  t.eventually(lenses, {})
  t.contains(t.text(), "class Balancer")
end)

t.test("coordination: a missing rule has a witness and a fix", function()
  t.open("repair.coord")
  t.eventually(findings, { "no-matching-rule on 10" })
  t.go_to("done!")
  vim.cmd("ServlensWitness")
  local steps = vim.fn.getloclist(0)
  local lines = vim.tbl_map(function(step)
    return step.lnum
  end, steps)
  t.equal(lines, { 10, 4, 13, 13, 13, 13, 9, 10, 12 })
  t.contains(steps[2].text, "`app` sends `app_failure`")
  vim.cmd.lclose()
  fix("repair_done?")
  t.eventually(function()
    return vim.list_contains(findings(), "no-matching-rule on 10")
  end, false)
  t.contains(t.text(), "repair_done? ->")
end)

t.test("coordination: the lens generates a controller", function()
  t.open("repair.coord")
  t.replace("repair_failure!", "repair_failure! + repair_done? -> app_repair!")
  t.eventually(hinted_line(12), "coordinate‹no deadlock› (")
  t.eventually(lenses, { "Generate the controller" })
  ---@diagnostic disable-next-line: duplicate-set-field
  vim.ui.select = function(choices, _, choose)
    choose(choices[2], 2)
  end
  vim.fn.cursor(1, 1)
  vim.lsp.codelens.run()
  local controller = vim.fn.expand("%:p:r") .. ".ts"
  t.eventually(function()
    return vim.fn.bufloaded(controller)
  end, 1)
  vim.cmd("silent wall")
  t.contains(table.concat(vim.fn.readfile(controller)), "react(")
end)

t.test("dynamic nets: observations are counted, and a slip is mended", function()
  t.open("link.dnet")
  t.eventually(findings, { "unexplained-observation on 13" })
  t.eventually(hinted_line(8), "observe once‹1 explanation› {")
  t.replace("consume client", "cosnume client")
  t.eventually(findings, { "syntax-error on 4" })
  fix("consume")
  t.eventually(findings, { "unexplained-observation on 13" })
end)

t.test("a name is renamed at every use", function()
  t.open("machine.owfn")
  t.eventually(function()
    return #vim.lsp.inlay_hint.get({ bufnr = 0 }) > 0
  end, true)
  local renamed = t.text():gsub("größe", "coin")
  t.go_to("größe;")
  vim.lsp.buf.rename("coin")
  t.eventually(t.text, renamed)
end)

t.test("hints and lenses can be turned off", function()
  vim.g.servlens = { inlay_hints = false, code_lenses = false }
  t.open("jobs.abs")
  t.eventually(findings, { "starvation on 12", "starvation on 7" })
  -- The server answers in order, so any lenses would have come by now.
  vim.lsp.buf_request_sync(0, "textDocument/codeLens", { textDocument = vim.lsp.util.make_text_document_params() })
  t.equal({ vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }), lenses() }, { false, {} })
end)

t.finish()
