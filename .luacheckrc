std = "lua54"
max_line_length = 120
include_files = { "**/*.lua", "rockspec/*.rockspec", ".busted", ".luacheckrc" }
exclude_files = { "build" }
files["spec"] = { std = "+busted" }
files["examples/embed"] = { read_globals = { "rdc", "plates" } }
