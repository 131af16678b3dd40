-- lua spec/support/runner.lua SPEC...
--
-- Runs specs that need only `describe`, `it` and luassert, in a Lua for which there is no busted.
local names, passed, failed = {}, 0, 0
local environment = setmetatable({ assert = require "luassert" }, { __index = _G })

function environment.describe(name, body)
  names[#names + 1] = name
  body()
  names[#names] = nil
end

function environment.it(name, body)
  local ok, message = xpcall(body, function(raised) return debug.traceback(tostring(raised)) end)
  if ok then
    passed = passed + 1
  else
    failed = failed + 1
    print(("%s %s\n%s\n"):format(table.concat(names, " "), name, message))
  end
end

for _, path in ipairs(arg) do assert(loadfile(path, "t", environment))() end
print(("%d successes / %d failures / 0 errors"):format(passed, failed))
os.exit(passed > 0 and failed == 0)
