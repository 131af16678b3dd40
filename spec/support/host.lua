-- Scratch folders, and Lua run in another process, for what depends on the environment.
local host = {}

function host.quote(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

--- Runs a shell command that must succeed, and returns its output.
function host.shell(command)
  local pipe = assert(io.popen("(" .. command .. ") 2>&1"))
  local output = pipe:read("a")
  assert(pipe:close(), command .. "\n" .. output)
  return output
end

function host.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read("a")
end

function host.write(path, content)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(content))
end

--- A folder for a to-be-closed variable.
function host.folder()
  local path = host.shell("mktemp -d"):match("[^\n]+")
  return setmetatable({ path = path }, { __close = function() host.shell("rm -r " .. host.quote(path)) end })
end

--- The command that runs a chunk with the modules that this process finds.
function host.lua(chunk)
  local paths = ("package.path, package.cpath = %q, %q"):format(package.path, package.cpath)
  return ('"$(command -v lua5.4)" -e %s -e %s'):format(host.quote(paths), host.quote(chunk))
end

--- The output of a chunk that runs with a decimal comma, in a locale compiled for the purpose.
function host.with_decimal_comma(chunk)
  local folder <close> = host.folder()
  local quoted = host.quote(folder.path)
  host.shell(("localedef -i de_DE -f ISO-8859-1 %s/de_DE"):format(quoted))
  local prelude = 'assert(os.setlocale("de_DE")) assert(tostring(0.5) == "0,5") '
  return host.shell(("LOCPATH=%s %s"):format(quoted, host.lua(prelude .. chunk)))
end

return host
