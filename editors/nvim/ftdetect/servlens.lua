local extensions = { et = "etc", ET = "etc" }
for _, filetype in ipairs(require("servlens.config").filetypes) do
  extensions[filetype] = filetype
  extensions[filetype:upper()] = filetype
end
vim.filetype.add({ extension = extensions })
