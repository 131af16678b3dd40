std = "lua54"
max_line_length = 120
include_files = { "**/*.lua", "rockspec/*.rockspec", ".busted", ".luacheckrc" }
exclude_files = { "build" }
-- These run in every Lua, and one file has the differences.
files["lua"] = { std = "min" }
files["examples"] = { std = "min" }
files["lua/rdc/internal/compat.lua"] = { std = "max" }
files["spec"] = { std = "+busted" }
files["examples/neovim"] = { read_globals = { "vim" } }
files["examples/pandoc"] = { read_globals = { "pandoc" } }
files["examples/embed"] = { std = "lua54", read_globals = { "rdc", "plates" } }
