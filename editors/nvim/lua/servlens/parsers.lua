--- Compiles the repository's tree-sitter parsers into the cache, each when it is first needed.
local config = require("servlens.config")

local M = {}

---@alias servlens.Loaded fun(problem: string?)

--- For each parser that is being compiled, who waits for it.
---@type table<string, servlens.Loaded[]?>
local waiting = {}

--- How each attempt ended: `true`, or why it failed.
---@type table<string, (true|string)?>
local outcomes = {}

--- The command of the C compiler.
---@return string[]?
local function compiler()
  for _, candidate in ipairs({ vim.env.CC or "", "cc", "gcc", "clang" }) do
    local words = vim.split(candidate, "%s+", { trimempty = true })
    if words[1] and vim.fn.executable(words[1]) == 1 then
      return words
    end
  end
end

---@param language string
---@return string
local function source_of(language)
  return vim.fs.joinpath(config.grammar_folder, language, "src", "parser.c")
end

--- Where the compiled parser belongs. The name holds a hash of the source, so that after an update
--- an old parser never meets new queries.
---@param language string
---@return string? path
---@return string? problem
local function library_of(language)
  local file = io.open(source_of(language), "rb")
  if not file then
    return nil, source_of(language) .. " is missing; install the whole repository, not only `editors/nvim`"
  end
  local hash = vim.fn.sha256(file:read("*a"))
  file:close()
  return ("%s/servlens/%s-%s.so"):format(vim.fn.stdpath("cache"), language, hash:sub(1, 16))
end

---@param language string
---@param library string
---@param done servlens.Loaded
local function compile(language, library, done)
  local command = compiler()
  if not command then
    return done("there is no C compiler; install one, or set $CC")
  end
  -- Another Neovim must never load a half-written file.
  local draft = ("%s.%d"):format(library, vim.fn.getpid())
  vim.list_extend(command, { "-std=c11", "-O1", "-shared", "-fPIC", source_of(language), "-o", draft })
  ---@param result vim.SystemCompleted
  local function on_exit(result)
    if result.code ~= 0 or result.signal ~= 0 then
      os.remove(draft)
      return done(vim.trim(("`%s` failed\n%s"):format(table.concat(command, " "), result.stderr or "")))
    end
    local _, problem = os.rename(draft, library)
    done(problem)
  end
  local has_started, problem = pcall(function()
    vim.fn.mkdir(vim.fs.dirname(library), "p")
    vim.system(command, { text = true }, vim.schedule_wrap(on_exit))
  end)
  if not has_started then
    done(tostring(problem))
  end
end

---@param language string
---@param library string? If absent, `parser/` on the runtime path is searched.
---@return string? problem
local function add(language, library)
  local has_returned, result, problem = pcall(vim.treesitter.language.add, language, { path = library })
  if not (has_returned and result) then
    return tostring(problem or result)
  end
end

--- Why the parser could not be loaded, if that has been tried.
---@param language string
---@return string?
function M.problem(language)
  local outcome = outcomes[language]
  return type(outcome) == "string" and outcome or nil
end

--- Loads a parser, and calls `done` at once unless it must be compiled first.
---@param language string
---@param done servlens.Loaded
function M.load(language, done)
  local callbacks = waiting[language]
  if outcomes[language] then
    return done(M.problem(language))
  elseif callbacks then
    return table.insert(callbacks, done)
  end
  callbacks = { done }
  waiting[language] = callbacks
  local library, missing = library_of(language)
  ---@param problem string?
  local function finish(problem)
    if not problem then
      problem = add(language, library)
    elseif not add(language) then
      -- The user has installed it in another way.
      problem = nil
    end
    outcomes[language], waiting[language] = problem or true, nil
    for _, callback in ipairs(callbacks) do
      callback(problem)
    end
  end
  if library and vim.fn.filereadable(library) == 0 then
    compile(language, library, finish)
  else
    finish(missing)
  end
end

return M
