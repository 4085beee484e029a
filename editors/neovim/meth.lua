-- Put this in init.lua, or copy the file into ~/.config/nvim/plugin/. It needs Neovim 0.10 or later.
vim.filetype.add({ extension = { meth = "meth" } })

vim.api.nvim_create_autocmd("FileType", {
  pattern = "meth",
  callback = function(event)
    vim.bo.commentstring = "# %s"
    vim.lsp.start({ name = "methlang", cmd = { "meth", "lsp" }, root_dir = vim.fs.root(event.buf, ".git") })
    vim.api.nvim_create_autocmd({ "LspAttach", "BufEnter", "InsertLeave", "BufWritePost" }, {
      buffer = event.buf,
      callback = function() vim.lsp.codelens.refresh({ bufnr = event.buf }) end,
    })
  end,
})
