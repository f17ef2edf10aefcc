-- Types a wrong program, mends it, and uses the server's other features. An error exits with 1.

local function wait_for(what, test)
  assert(vim.wait(30000, test, 20), what)
end

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function status_is(start, buffer)
  return function()
    local lens = vim.lsp.codelens.get(buffer or 0)[1]
    return lens ~= nil and vim.startswith(lens.command.title, start)
  end
end

local line = "pre größe is natural : let w be word tel; let i be integer tel; w := '𝄞'; i := 0; "
  .. "while i <= größe do i := i + 1 od post i = größe"
vim.api.nvim_buf_set_lines(0, 0, -1, true, { line })
wait_for("a refutation", status_is("✗ refuted"))
local found = vim.diagnostic.get(0)[1]
assert(found.message:find("input: größe = 0", 1, true), found.message)
assert(line:sub(found.col + 1, found.end_col) == "i = größe", "the place of the refutation")

vim.cmd("s/<=/</")
wait_for("a proof", status_is("✓ verified"))
assert(#vim.diagnostic.get(0) == 0, "no stale finding")

vim.cmd("normal! $")
vim.lsp.buf.definition()
wait_for("the definition", function() return vim.fn.col(".") == 5 end)

vim.ui.select = function(items, _, choose) choose(items[1]) end
vim.lsp.buf.code_action()
wait_for("the annotations", function() return text():find("decreases größe - i", 1, true) ~= nil end)

local format = vim.lsp.buf.format or vim.lsp.buf.formatting_sync
format()
assert(text():find("\n  w := '𝄞';\n  i := 0;\n", 1, true), text())
wait_for("the proof again", status_is("✓ verified"))
vim.cmd("$s/$/ + undeclared/")
wait_for("no verdict beside a static error", status_is("✗ not verified"))

vim.fn.writefile({ "def k(n as integer) as integer : 1 enddef" }, "lib.mlng")
vim.api.nvim_buf_set_lines(0, 0, -1, true, { "import 'lib.mlng';", "skip post k(0) = 1" })
wait_for("a proof with an import", status_is("✓ verified"))
local importer = vim.api.nvim_get_current_buf()
vim.cmd("split lib.mlng | s/: 1/: 2/")
wait_for("the importer's refutation", status_is("✗ refuted", importer))
print("Neovim: all is well\n")
vim.cmd("quitall!")
