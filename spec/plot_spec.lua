local rdc = require "rdc"
local experiment = require "rdc.experiment"
local gallery = require "rdc.gallery"
local plot = require "rdc.plot"
local check = require "spec.support.check"
local host = require "spec.support.host"

local load, unpack = loadstring or load, table.unpack or unpack -- luacheck: compat

local LINE = { { x = { 0, 1 }, y = { 0, 1 } } }

local function svg(draw, subject, options)
  local folder = host.folder()
  return host.read(draw(subject, check.with(options or {}, { file = folder.path .. "/a.svg" })))
end

local function evaluate(expression) return assert(load("return " .. expression))() end

local function shows(picture, ...)
  for _, words in ipairs { ... } do assert(picture:find(">" .. words .. "<", 1, true), "no text: " .. words) end
end

-- Runs a chunk with a shell script in the place of gnuplot, or with none.
local function with_gnuplot(script, chunk)
  local folder = host.folder()
  if script then
    host.write(folder.path .. "/gnuplot", "#!/bin/sh\n" .. script)
    host.shell("chmod +x " .. host.quote(folder.path .. "/gnuplot"))
  end
  return host.shell(("PATH=%s %s"):format(host.quote(folder.path), host.lua(([[
    local plot, tmpname, made = require "rdc.plot", os.tmpname, {}
    os.tmpname = function() made[#made + 1] = tmpname() return made[#made] end
    print(select(2, pcall(function() %s end)))
    assert(#made > 0)
    for _, path in ipairs(made) do assert(not io.open(path), "a temporary file is left") end]]):format(chunk))))
end

-- The data that a chunk hands to gnuplot, as an array of { x, y } for each curve.
local function data_of(chunk)
  local curves = { {} }
  for line in with_gnuplot('while read -r line; do echo "$line"; done <"$2"', chunk):gmatch("[^\n]+") do
    local x, y = line:match("^([-%d]%S*) (%S+)$")
    if x then table.insert(curves[#curves], { tonumber(x), tonumber(y) }) end
    if line == "e" then curves[#curves + 1] = {} end
  end
  curves[#curves] = nil
  return curves
end

describe("a plot", function()
  it("is written in the format that its name ends in", function()
    local folder = host.folder()
    for extension, start in pairs { svg = "^<%?xml", PNG = "^\137PNG", pdf = "^%%PDF", txt = "%*%*" } do
      local file = folder.path .. "/a." .. extension
      assert.equal(file, plot.curves(LINE, { file = file }))
      assert.matches(start, host.read(file))
    end
  end)

  it("is returned as text without a file", function()
    local picture = plot.curves(math.sin, { xrange = { 0, 6 }, title = "A sine", width = 50, height = 15 })
    assert.matches("A sine", picture)
    assert.matches("*", picture, 1, true)
    for line in picture:gmatch("[^\n]+") do check.at_most(50, #line) end
  end)

  it("samples a function on an Interpolant's domain, and evenly on a logarithmic axis", function()
    local curves = data_of [[
      local f = require("rdc").Interpolant({ 5, 5, 5 }, { domain = { 1, 9 } })
      return plot.curves({ math.sqrt, f }, { points = 3, log = "x" })]]
    assert.same({ { { 1, 1 }, { 3, math.sqrt(3) }, { 9, 3 } }, { { 1, 5 }, { 3, 5 }, { 9, 5 } } }, curves)
  end)

  it("leaves out the points that its axes cannot show", function()
    assert.same({ { { 1, 2 }, { 5, 0.5 } } },
      data_of "return plot.curves({ { x = { 1, 2, 3, 4, 5 }, y = { 2, 0, 0 / 0, 1 / 0, 0.5 } } }, { log = 'y' })")
    check.raises("nothing to plot", plot.curves, { { x = { 1 }, y = { 0 } } }, { log = "y" })
  end)

  it("is the same where the locale has decimal commas", function()
    local chunk = [[io.write(require("rdc.plot").curves(math.exp, { xrange = { 0.25, 1.5 }, xtics = { 0.75 } }))]]
    local picture = host.with_decimal_comma(chunk)
    assert.matches("0.75", picture, 1, true)
    assert.equal(host.shell(host.lua(chunk)), picture)
  end)

  it("draws a line that crosses it between two points outside", function()
    assert.matches("*", plot.curves(LINE, { xrange = { 0.4, 0.6 }, yrange = { 0, 1 } }), 1, true)
  end)

  it("marks a logarithmic axis that is shorter than two powers of ten", function()
    shows(svg(plot.curves, { { x = { 1.1, 1.4 }, y = { 30, 700 } } }, { log = "xy", yrange = { 15, 800 } }),
      " 1.2", " 1.3", " 20", " 50", " 500")
    assert.is_nil(svg(plot.curves, { { x = { 1, 10 }, y = { 0, 1 } } }, { log = "x" }):find "> 5<")
  end)

  it("gives its marks the digits that tell them apart", function()
    shows(svg(plot.curves, { { x = { 1e6, 1e6 + 1 }, y = { -300.001, -300 } } }), " 1000000.2", "-300.0004")
    shows(svg(plot.curves, LINE, { xrange = { 0, 2 ^ 21 }, xtics = { 2 ^ 20 } }), " 1048576")
    shows(svg(plot.curves, LINE, { xrange = { 0, 2 ^ 21 }, xtics = { 2e6 } }), " 2e+06")
  end)

  it("is as wide in text as gnuplot can make it, and no wider", function()
    assert.matches(("%-"):rep(1000), plot.curves(LINE, { width = 1024 }))
    check.raises("'width' must be at most 1024 characters, got 1025", plot.curves, LINE, { width = 1025 })
  end)

  it("shows basis functions and their nodes", function()
    local f = rdc.Interpolant(math.exp, { n = 6 })
    shows(svg(plot.basis, f, { indices = { 2, 7 } }), "i = 2", "i = 7", "nodes")
    assert.matches("gnuplot_plot_8", svg(plot.basis, f))
  end)
end)

describe("the plots of a study", function()
  local test4 = gallery.test4
  local study = experiment.run {
    problem = test4.problem, exact = test4.exact, methods = { "rdc", "gauss" }, n = { 2, 8, 16 }, points = 20,
    title = "Test 4",
  }

  it("show solutions and errors at one n, by default the largest", function()
    shows(svg(plot.solutions, study), "Test 4, n = 16", "RDC", "Gauss", "exact")
    local errors = svg(plot.errors, study, { n = 2 })
    shows(errors, "Test 4, n = 2", "Gauss", "absolute error")
    assert.is_nil(errors:find("RDC")) -- which fails at n = 2
  end)

  it("show convergence, with a guide of a given order", function()
    local picture = svg(plot.convergence, study, { measure = "nodal_error", order = 2 })
    shows(picture, "Test 4", "nodal error", " 16", "order 2")
    local gauss, guide = unpack(data_of [[
      local test4 = require("rdc.gallery").test4
      return plot.convergence(require("rdc.experiment").run {
        problem = test4.problem, exact = test4.exact, methods = "gauss", n = { 8, 32 }, points = 2,
      }, { order = 2 })]])
    check.arrays({ 8, 4.34e-4, 32, 2.95e-5 }, { gauss[1][1], gauss[1][2], gauss[2][1], gauss[2][2] }, 1e-6)
    check.relative(16, guide[1][2] / guide[2][2], 1e-14)
  end)

  it("refuse what the study lacks", function()
    check.raises("no run of the study has succeeded at n = 9", plot.errors, study, { n = 9 })
    check.raises("did you mean 'max_error'?", plot.convergence, study, { measure = "max" })
    check.raises("nothing to plot", plot.convergence, study, { measure = "condition" })
    check.raises("'study' must be a study", plot.solutions, {})
  end)
end)

describe("a complex curve", function()
  local function drawn(curve_fields, options)
    return data_of(([[local complex = require("rdc").complex
      return plot.curves({ { x = { 0, 1 }, y = { complex(3, -4), -2 }, %s } }, { %s })]]):format(curve_fields, options))
  end

  it("is drawn as its real and imaginary parts", function()
    assert.same({ { { 0, 3 }, { 1, -2 } }, { { 0, -4 }, { 1, 0 } } }, drawn("", ""))
    local f = rdc.Problem { kernel = 0.5, lambda = rdc.i, rhs = math.exp }:solve()
    shows(svg(plot.curves, f), "real", "imag")
    shows(svg(plot.curves, { { f = function(x) return x * f(x) end, label = "u" }, f }), "u, real", "u, imag")
  end)

  it("is drawn as the parts that the figure or the curve asks for", function()
    assert.same({ { { 0, 5 }, { 1, 2 } } }, drawn("", "part = 'abs'"))
    assert.same({ { { 0, -math.atan(4 / 3) }, { 1, math.pi } }, { { 0, -4 }, { 1, 0 } } },
      drawn("part = { 'arg', 'imag' }", "part = 'abs'"))
    check.raises("unknown part 'imaginary'", plot.curves, LINE, { part = "imaginary" })
    check.raises("'x[1]' must be a number, got the complex number", plot.curves, { { x = { rdc.i }, y = { 1 } } })
  end)
end)

describe("a system", function()
  -- The solution is 2 on [0, 1] and 3 on [0, 2].
  local SYSTEM = "{ kernel = { { 0, 0.25 }, { 0.5, 0 } }, rhs = { 0.5, 2 }, domain = { { 0, 1 }, { 0, 2 } } }"
  local STUDY = ([[require("rdc.experiment").run { problem = %s, methods = "adaptive", points = 2,
    exact = { function() return 2.5 end, function() return 3.25 end } }]]):format(SYSTEM)
  local study = evaluate(STUDY)

  -- The last x and y of each curve.
  local function ends(chunk)
    local flat = {}
    for k, curve in ipairs(data_of(chunk)) do flat[2 * k - 1], flat[2 * k] = unpack(curve[#curve]) end
    return flat
  end

  it("has a curve for each unknown, on its own domain", function()
    check.arrays({ 1, 2, 2, 3 }, ends(("return plot.curves { (require('rdc').Problem %s:solve()) }"):format(SYSTEM)),
      1e-13)
    shows(svg(plot.curves, { { f = study.runs[1].f, label = "u" } }), "u, f1", "u, f2")
    check.raises("'curves[1][2](0)' must be a number", plot.curves, { { math.exp, function() end } },
      { xrange = { 0, 1 } })
  end)

  it("shows all the unknowns of a study, or a chosen one", function()
    check.arrays({ 1, 2, 2, 3, 1, 2.5, 2, 3.25 }, ends(("return plot.solutions(%s)"):format(STUDY)), 1e-13)
    check.arrays({ 2, 0.25 }, ends(("return plot.errors(%s, { unknown = 2 })"):format(STUDY)), 1e-13)
    local picture = svg(plot.solutions, study, { part = "abs" })
    shows(picture, "adaptive, f1", "adaptive, f2", "|f(x)|")
    assert.equal(1, select(2, picture:gsub("exact</t[es]", "")))
    check.raises("'unknown' must be an integer from 1 to 2", plot.errors, study, { unknown = 3 })
  end)

  it("shows the convergence of its worst unknown, or of a chosen one", function()
    local fixed = STUDY:gsub('"adaptive"', '"gauss", n = { 2, 4 }')
    check.arrays({ 4, 0.5 }, ends(("return plot.convergence(%s)"):format(fixed)), 1e-13)
    check.arrays({ 4, 0.25 }, ends(("return plot.convergence(%s, { unknown = 2 })"):format(fixed)), 1e-13)
    shows(svg(plot.convergence, evaluate(fixed), { unknown = 2 }), "max error of f2")
  end)

  it("gets dashes once its curves have used every colour", function()
    local fs = {}
    for u = 1, 10 do fs[u] = study.runs[1].f[1] end
    assert.is_nil(svg(plot.curves, { fs }):find("dasharray"))
    fs[11] = fs[1]
    assert.matches("dasharray", svg(plot.curves, { fs }))
  end)
end)

describe("text is never code", function()
  it("in a title or a label", function()
    local folder = host.folder()
    local touch = "touch " .. folder.path .. "/ran"
    for _, label in ipairs {
      "`" .. touch .. "`", "$(" .. touch .. ")", "'; system '" .. touch, '"; system "' .. touch,
      "a\n!" .. touch, "x_1^2 @m {/b} \\n 100% θ \"1\" \\", "<b> & </svg>",
    } do
      local picture = svg(plot.curves, { check.with(LINE[1], { label = label }) },
        { title = label, xlabel = label, ylabel = label, width = 2000 })
      local written = label:gsub("[\n&<>]", { ["\n"] = " ", ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" })
      assert.equal(4, select(2, picture:gsub(">" .. written:gsub("%p", "%%%0") .. "</t[es]", "")), label)
      assert.is_nil(picture:find("<b>"))
    end
    assert.equal("", host.shell("ls " .. host.quote(folder.path)))
  end)

  it("in an SVG, which an XML parser reads back #once", function()
    local labels = {
      ["a]]>b"] = false, ["&#x41; &#x1; &#xyz &lt; &#65;"] = false, ["<![CDATA[ <!-- <?a"] = false,
      ["\\U+221E \\101 {/b}"] = false, ["a\0b\1c\127d\194\128e"] = "a b c d e", ["\255 \192\128 \226\130"] = "? ?? ??",
      ["\237\160\128 \244\144\128\128"] = "??? ????", ["\239\191\190 \239\191\191 \240\159\152\128"] = "? ? 😀",
    }
    local file = host.folder().path .. "/a.svg"
    for label, shown in pairs(labels) do
      plot.curves({ check.with(LINE[1], { label = label }) },
        { title = label, xlabel = label, ylabel = label, file = file })
      local path = ("count(//*[local-name() = 'text'][. = '%s'])"):format(shown or label)
      assert.matches("^4%s*$", host.shell(("xmllint --xpath %s %s"):format(host.quote(path), host.quote(file))))
    end
  end)

  it("in a file name", function()
    local folder = host.folder()
    local names = { "|touch ran.svg", "<touch ran.svg", "`touch ran`.svg", "$(touch ran).svg", "-a'b\"c\nd.svg" }
    for _, name in ipairs(names) do
      host.shell(host.lua(([[
        local plot = require "rdc.plot"
        require("lfs").chdir(%q)
        plot.curves({ { x = { 0, 1 }, y = { 0, 1 } } }, { file = %q })]]):format(folder.path, name)))
      assert.matches("<svg", host.read(folder.path .. "/" .. name))
      assert(os.remove(folder.path .. "/" .. name))
    end
    assert.equal("", host.shell("ls " .. host.quote(folder.path)))
  end)
end)

describe("a plot fails, and leaves no temporary file,", function()
  local draw = "return plot.curves({ { x = { 0, 1 }, y = { 0, 1 } } }, { file = %q })"

  it("with what to install when gnuplot is missing", function()
    assert.matches("apt install gnuplot", with_gnuplot(nil, draw:format("a.svg")))
  end)

  it("with gnuplot's own complaint, and without touching the old picture", function()
    local folder = host.folder()
    local file = folder.path .. "/a.svg"
    host.write(file, "old")
    assert.matches("gnuplot failed (exit 1): unknown terminal",
      with_gnuplot("echo half; echo unknown terminal >&2; exit 1", draw:format(file)), 1, true)
    assert.matches("gnuplot failed", with_gnuplot("echo half; kill -9 $$", draw:format(file)), 1, true)
    assert.matches("it drew nothing", with_gnuplot("exit 0", draw:format(file)))
    assert.equal("old", host.read(file))
  end)

  it("when the file cannot be written", function()
    local folder = host.folder()
    assert.matches("cannot write .*/missing/a.svg",
      with_gnuplot("echo picture", draw:format(folder.path .. "/missing/a.svg")))
  end)
end)

describe("rdc.plot", function()
  it("loads in a host without io, and says why it cannot draw", function()
    assert.matches("need the io and os libraries", host.shell(host.lua [[
      io, os = nil, nil
      print(pcall(require("rdc.plot").curves, math.sin, { xrange = { 0, 1 } }))]]))
  end)

  it("refuses bad options and curves", function()
    for words, options in pairs {
      ["unknown option 'titel'; did you mean 'title'?"] = { titel = "a" },
      ["'title' must be a string, got 1"] = { title = 1 },
      ["ends in .svg, .png, .pdf or .txt, got the string 'a.gif'"] = { file = "a.gif" },
      ["'file' must be a name"] = { file = "a\0.svg" },
      ["'xrange' must be {a, b} with a < b"] = { xrange = { 1, 0 } },
      ["'yrange' must be positive on a logarithmic axis"] = { yrange = { 0, 1 }, log = "y" },
      ["'width' must be an integer"] = { width = "1; system 'ls'" },
      ["'log' must be 'x', 'y', 'xy' or false"] = { log = true },
    } do
      check.raises(words, plot.curves, LINE, options)
    end
    check.raises("needs the option 'xrange'", plot.curves, math.sin)
    check.raises("has 2 values in 'x' but 1 in 'y'", plot.curves, { { x = { 0, 1 }, y = { 0 } } })
    check.raises("needs either 'f', or 'x' and 'y'", plot.curves, { { x = { 0, 1 } } })
    check.raises("unknown style 'dots'", plot.curves, { check.with(LINE[1], { style = "dots" }) })
    check.raises("'curves[1](0)' must be a number, got nil", plot.curves, function() end, { xrange = { 0, 1 } })
    check.raises("'f' must be an Interpolant", plot.basis, math.sin)
  end)
end)
