if not vim.b.did_ftplugin then
  require("servlens.buffer").set_up("owfn")
end
