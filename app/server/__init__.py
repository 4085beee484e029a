"""The language server, which `meth lsp` starts."""
