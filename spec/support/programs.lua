-- The Makefile and the C hosts of spec/host, as the specs run them.
local host = require "spec.support.host"

local programs = { build = os.getenv "RDC_BUILD" or "build" }

--- The command that runs make on the build under test, apart from any make that started the specs.
function programs.make(arguments)
  return ("MAKEFLAGS= make --silent --no-print-directory BUILD=%s %s %s"):format(
    host.quote(programs.build), os.getenv "RDC_MAKE" or "", arguments)
end

--- A new build folder with links to the objects of the one under test, less the files that are named.
function programs.linked_tree(missing)
  local folder = host.folder().path
  host.shell(('cd %s && cp -Rs "$PWD/src" "$PWD"/simd-* "$PWD"/for-lua-* %s && cp -p *_choice.h %s'):format(
    host.quote(programs.build), host.quote(folder), host.quote(folder)))
  host.shell(("cd %s && rm %s"):format(host.quote(folder), missing))
  return folder
end

-- A Lua prefers the variable that names its version.
local UNSET_VERSIONED = "unset LUA_CPATH_5_3 LUA_CPATH_5_4 LUA_CPATH_5_5;"

local built = {}

--- Runs a C host, which must succeed, and returns all that it printed.
function programs.run(name, ...)
  local path = host.quote(programs.build .. "/host/" .. name)
  built[name] = built[name] or host.shell(programs.make(path))
  local words = { UNSET_VERSIONED, "LUA_CPATH=" .. host.quote(package.cpath), path }
  for _, argument in ipairs { ... } do words[#words + 1] = host.quote(tostring(argument)) end
  return host.shell(table.concat(words, " "))
end

--- Lua source that defines `rdc`, Love's equation `love`, and `check_love(f)`.
programs.prelude = [[
  local rdc = require "rdc"
  local love = rdc.Problem { kernel = function(x, y) return 1 / (math.pi * (1 + (x - y) ^ 2)) end, rhs = 1 }
  local function check_love(f) assert(math.abs(f(0) - 1.91903199312695) < 1e-6) end
]]

--- Runs source, after the prelude, in spec/host/script.c.
function programs.script(source) return programs.run("script", programs.prelude .. source) end

return programs
