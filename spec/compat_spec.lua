-- The Lua modules where the Luas differ. Each spec holds in all of them.
local data = require "rdc.data"
local experiment = require "rdc.experiment"
local report = require "rdc.report"
local check = require "spec.support.check"
local host = require "spec.support.host"

describe("In any Lua, the modules", function()
  it("change no global and no standard table, and need neither load nor utf8", function()
    assert.equal("θ\n-\n1\n", host.shell(host.lua [[
      load, loadstring, utf8 = nil, nil, nil
      local function listing()
        local lines = {}
        for _, library in ipairs { _G, string, table, math, io, os } do
          for name, value in pairs(library) do lines[#lines + 1] = name .. tostring(value) end
        end
        table.sort(lines)
        return table.concat(lines)
      end
      local before = listing()
      for name in ("data experiment gallery math plot report"):gmatch "%a+" do require("rdc." .. name) end
      require("rdc.plot").curves(math.sin, { xrange = { 0, 1 } })
      io.write(require("rdc.report").text { columns = { "θ" }, rows = { { 1 } } })
      assert(listing() == before)]]))
  end)

  it("keep a zero byte in a message", function()
    check.raises("unknown option 'a\0b'", data.parse, "1", { ["a\0b"] = 1 })
  end)

  it("read an array and options through their metamethods", function()
    local function proxy(fields)
      return setmetatable({}, { __index = fields, __pairs = function() return next, fields end })
    end
    assert.equal('"a"\n1.2e+00\n', report.csv({ columns = { "a" }, rows = proxy { { 1.23 } } }, proxy { digits = 2 }))
  end)

  it("take no infinity for an integer", function()
    check.raises("'digits' must be an integer from 1 to 17, got inf", report.text, {}, { digits = math.huge })
  end)

  it("write more notes than a call has arguments", function()
    local notes = {}
    for i = 1, 9000 do notes[i] = "a" end
    assert.equal(9000, select(2, report.markdown { columns = { "h" }, rows = {}, notes = notes }:gsub("\na\n", "")))
  end)

  it("read a number of any length or exponent", function()
    local zeros = ("0"):rep(2 ^ 21)
    local function read(cell) return data.parse(cell, { separator = false, header = false })[1][1] end
    assert.same({ 0, 0, 2.5 }, { read "1e-99999999", read "0e99999999", read("0." .. zeros .. "25e" .. #zeros + 1) })
    assert.equal(2 ^ 53, read("9007199254740993." .. zeros))
    assert.equal(2 ^ 53 + 2, read("9007199254740993." .. zeros .. "1"))
    check.raises("is too large for a float", read, "1e99999999")
  end)

  it("let a study's progress function yield", function()
    local study = coroutine.wrap(experiment.run)
    local _, done = study {
      problem = { kernel = 0.1, rhs = 1 }, exact = math.exp, methods = "gauss", n = 2, progress = coroutine.yield,
    }
    assert.same({ 1, 1 }, { done, #study().runs })
  end)
end)
