-- Solves an equation inside Neovim. Install rdc for Lua 5.1, whose modules Neovim's LuaJIT loads, and run:
--
--   eval "$(luarocks --lua-version=5.1 path)"
--   nvim --headless -u NONE -i NONE -c "luafile examples/neovim/string.lua" -c quit
--
-- That prints a table. In the editor, the same :luafile shows it in a new window.
local rdc, report = require "rdc", require "rdc.report"

-- A string that is held at 0 and shaken at 1: f'' + 25 f = 0, by its Green's function.
local f = rdc.Problem {
  kernel = function(x, y) return math.min(x, y) - x * y end,
  lambda = 25,
  rhs = function(x) return x end,
  domain = { 0, 1 },
}:solve { tol = 1e-12 }

local rows = {}
for i = 1, 5 do rows[i] = { i / 5, f(i / 5) } end
local shown = report.text { columns = { { name = "x", decimals = 1 }, { name = "f(x)", decimals = 10 } }, rows = rows }

if #vim.api.nvim_list_uis() == 0 then
  io.stdout:write(shown)
else
  vim.cmd "new | setlocal buftype=nofile bufhidden=wipe"
  vim.api.nvim_buf_set_lines(0, 0, -1, true, vim.split(shown:sub(1, -2), "\n"))
end
