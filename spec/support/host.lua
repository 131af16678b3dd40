-- Scratch folders, and Lua run in another process, for what depends on the environment.
local host = {}

function host.quote(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

--- Runs a shell command that must succeed, and returns its output. The shell prints the status, since closing a pipe
--- does not give it in Lua 5.1.
function host.shell(command)
  local pipe = assert(io.popen("(" .. command .. ') 2>&1; echo " $?"'))
  local printed = pipe:read("*a")
  pipe:close()
  local output, status = printed:match "^(.*) (%d+)\n$"
  assert(status == "0", command .. "\n" .. (output or printed))
  return output
end

function host.read(path)
  local file = assert(io.open(path, "rb"))
  local content = file:read("*a")
  file:close()
  return content
end

function host.write(path, content)
  local file = assert(io.open(path, "wb"))
  assert(file:write(content))
  assert(file:close())
end

local scratch

--- A folder that a shell removes when its input ends, which is at the latest when this process does.
local function new_scratch()
  local path = host.shell("mktemp -d"):match "[^\n]+"
  return { path = path, remover = assert(io.popen("trap '' INT TERM; read -r _; rm -rf " .. host.quote(path), "w")) }
end

--- An empty folder, as `{ path = ... }`. It lasts for the spec file, or as long as a to-be-closed variable.
function host.folder()
  scratch = scratch or new_scratch()
  local path = host.shell("mktemp -d " .. host.quote(scratch.path .. "/XXXXXX")):match "[^\n]+"
  return setmetatable({ path = path }, { __close = function() host.shell("rm -r " .. host.quote(path)) end })
end

--- The Lua under test, as a word of a command that may change PATH.
host.interpreter = ('"$(command -v %s)"'):format(host.quote(os.getenv "RDC_LUA" or "lua5.4"))

--- The command that runs a chunk with the modules that this process finds.
function host.lua(chunk)
  local paths = ("package.path, package.cpath = %q, %q"):format(package.path, package.cpath)
  return ("%s -e %s -e %s"):format(host.interpreter, host.quote(paths), host.quote(chunk))
end

--- The output of a chunk that runs with a decimal comma, in a locale compiled for the purpose.
function host.with_decimal_comma(chunk)
  local quoted = host.quote(host.folder().path)
  host.shell(("localedef -i de_DE -f ISO-8859-1 %s/de_DE"):format(quoted))
  -- LuaJIT writes numbers without the C library, and so with a point in any locale.
  local prelude = 'assert(os.setlocale("de_DE")) assert(jit or tostring(0.5) == "0,5") '
  return host.shell(("LOCPATH=%s %s"):format(quoted, host.lua(prelude .. chunk)))
end

return host
