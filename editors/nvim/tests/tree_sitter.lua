-- File types, and the parsers as the plugin compiles them.
local t = require("harness")

vim.lsp.enable("servlens", false)
vim.o.shiftwidth, vim.o.expandtab = 2, true

---@param name string
local function open(name)
  t.open(name)
  t.eventually(function()
    return vim.b.ts_highlight
  end, true)
end

t.test("every extension has its file type, in either case", function()
  for _, filetype in ipairs({ "owfn", "pnml", "etc", "abs", "coord", "aut", "dnet", "ll_net" }) do
    t.equal(vim.filetype.match({ filename = "model." .. filetype }), filetype)
    t.equal(vim.filetype.match({ filename = "MODEL." .. filetype:upper() }), filetype)
  end
end)

t.test("PNML is shown as XML", function()
  vim.cmd("silent edit net.pnml")
  t.equal({ vim.b.current_syntax, vim.bo.commentstring }, { "xml", "<!-- %s -->" })
end)

local MODELS = {
  {
    name = "machine.owfn",
    highlights = { PLACE = "keyword", pay = "function", ["größe"] = "variable.parameter" },
    fold = { 6, 8 },
  },
  {
    name = "jobs.abs",
    highlights = { class = "keyword.type", Cost = "attribute", True = "boolean", Unit = "type.builtin" },
    fold = { 3, 11 },
  },
  {
    name = "repair.coord",
    highlights = { app = "type", up = "constant", ["->"] = "operator" },
    fold = { 2, 6 },
  },
  {
    name = "link.dnet",
    highlights = { consume = "keyword", client = "constructor", sent = "string.special.symbol" },
    fold = { 3, 7 },
  },
}

for _, model in ipairs(MODELS) do
  t.test(model.name .. " is highlighted", function()
    open(model.name)
    assert(vim.treesitter.get_parser()):parse()
    for text, expected in pairs(model.highlights) do
      t.go_to(text)
      local captures = vim.treesitter.get_captures_at_cursor()
      t.equal({ text, captures[#captures] }, { text, expected })
    end
  end)

  t.test(model.name .. " is folded", function()
    open(model.name)
    vim.wo[0][0].foldmethod = "expr"
    t.eventually(function()
      return { vim.fn.foldclosed(model.fold[1]), vim.fn.foldclosedend(model.fold[1]) }
    end, model.fold)
  end)

  t.test(model.name .. " gets its indentation back", function()
    open(model.name)
    local written = t.text()
    vim.cmd([[silent 3,$substitute/^\s*/       /]])
    vim.cmd("silent normal! gg=G")
    t.equal(t.text(), written)
  end)
end

t.test("lines are indented while their block is still open", function()
  open("link.dnet")
  vim.cmd("normal! Gotransition t {\rconsume p\rproduce q\r}")
  t.equal(vim.fn.getline(15, "$"), { "transition t {", "  consume p", "  produce q", "}" })
end)

t.test("a new transition starts at the margin, and its arcs do not", function()
  open("machine.owfn")
  t.go_to("PRODUCE paid")
  vim.cmd("normal! oTRANSITION jam\rCONSUME paid;\rPRODUCE;")
  t.equal(vim.fn.getline(9, 11), { "TRANSITION jam", "  CONSUME paid;", "  PRODUCE;" })
end)

t.test("a change of file type undoes the settings", function()
  open("jobs.abs")
  vim.bo.filetype = "text"
  t.equal({ vim.bo.indentexpr, vim.b.ts_highlight or false }, { "", false })
end)

t.test("the health check passes", function()
  local report = t.health()
  t.contains(report, "OK servlens ")
  for _, language in ipairs({ "owfn", "abs", "coord", "dnet" }) do
    t.contains(report, "OK " .. language .. ": the parser loads")
  end
  assert(not report:find("ERROR") and not report:find("WARNING"), report)
end)

t.finish()
