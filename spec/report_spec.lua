local rdc = require "rdc"
local experiment = require "rdc.experiment"
local gallery = require "rdc.gallery"
local report = require "rdc.report"
local check = require "spec.support.check"
local host = require "spec.support.host"

local unpack = table.unpack or unpack -- luacheck: compat

local TABLE = {
  title = "Errors",
  columns = { "θ name", "n", "error", { name = "order", decimals = 2 } },
  rows = { { "RDC", 8, 0.00125, false }, { "Gauß", 1024, 1 / 3, -1.996 } },
  notes = { "A note." },
}

local function lines(...) return table.concat({ ... }, "\n") .. "\n" end

-- What a format makes of one cell.
local function cell(format, value)
  local row = { text = "^ *h *\n%-+\n(.*)\n$", csv = '^"h"\n(.*)\n$', markdown = "\n| ([^\n]-) *|\n$",
    latex = "\\hline\n *([^\n]-) *\\\\\n\\hline\n\\end" }
  return (report[format] { columns = { "h" }, rows = { { value } } }:match(row[format]))
end

describe("a table", function()
  it("is aligned as text, by characters and not bytes", function()
    assert.equal(lines(
      "Errors",
      "θ name     n     error  order",
      "------  ----  --------  -----",
      "RDC        8  1.25e-03      -",
      "Gauß    1024  3.33e-01  -2.00",
      "A note."), report.text(TABLE))
  end)

  it("is a pipe table in Markdown", function()
    assert.equal(lines(
      "Mine", "",
      "| θ name |    n |   error | order |",
      "| ------ | ---: | ------: | ----: |",
      "| RDC    |    8 | 1.3e-03 |       |",
      "| Gauß   | 1024 | 3.3e-01 | -2.00 |", "",
      "A note."), report.markdown(TABLE, { title = "Mine", digits = 2 }))
  end)

  it("keeps every digit in CSV", function()
    assert.equal(lines('"θ name","n","error","order"', '"RDC",8,0.00125,', '"Gauß",1024,0.3333333333333333,-1.996'),
      report.csv(TABLE))
    assert.equal(0.1 + 0.2, tonumber(cell("csv", 0.1 + 0.2)))
  end)

  it("is a tabular in LaTeX", function()
    assert.equal(lines(
      [[\begin{table}]], [[\centering]], [[\caption{Errors}]], [[\begin{tabular}{lrrr}]], [[\hline]],
      [[θ name &      n &              error &   order \\]], [[\hline]],
      [[RDC    &    $8$ & $1.25\cdot10^{-3}$ &         \\]],
      [[Gauß   & $1024$ & $3.33\cdot10^{-1}$ & $-2.00$ \\]], [[\hline]],
      [[\end{tabular}]], [[\par{\footnotesize A note.}]], [[\end{table}]]), report.latex(TABLE))
  end)

  it("rounds a tie to the even digit", function()
    assert.equal(lines('"a","b","c"', "6.2e-02,0.12,2", "-3.8e-01,-0.38,-4", "1.2e+01,0.13,3"), report.csv({
      columns = { "a", { name = "b", decimals = 2 }, { name = "c", decimals = 0 } },
      rows = { { 0.0625, 0.125, 2.5 }, { -0.375, -0.375, -3.5 }, { 12.5, 0.125 + 2 ^ -55, 2.5 + 2 ^ -51 } },
    }, { digits = 2 }))
  end)

  it("keeps a float a float when it is whole", function()
    assert.equal(lines("       a    b", "--------  ---", "1.00e+00  2.0", "5.00e-01  3.0"),
      report.text { columns = { "a", { name = "b", decimals = 1 } }, rows = { { 1.0, 2.0 }, { 0.5, 3.0 } } })
    local study = experiment.run {
      problem = { kernel = 0, rhs = 1 }, exact = function() return 2 end, methods = "gauss", n = 3,
    }
    assert.matches("\n3 +1%.00e%+00 +3\n", report.text(study, { columns = { "n", "max_error", "unknowns" } }))
  end)

  it("spells out what is not finite", function()
    assert.same({ "NaN", "-inf", "$\\infty$", "NaN" },
      { cell("csv", 0 / 0), cell("csv", -math.huge), cell("latex", math.huge), cell("latex", 0 / 0) })
  end)

  it("has decimal points where the locale has commas", function()
    local chunk = [[
      local report, text = require "rdc.report", {}
      local study = require("rdc.experiment").run {
        problem = { kernel = 0.25, rhs = 1 }, exact = function(x) return 2 + x / 8 end,
        methods = "mn", theta = 0.5, n = 4, title = "ö€",
      }
      for i, format in ipairs { "text", "markdown", "csv", "latex" } do
        text[i] = report[format](study, { columns = { "label", "theta", "max_error" } })
      end
      io.write(table.concat(text))]]
    local written = host.with_decimal_comma(chunk)
    assert.matches("MN theta=0.5  0.500   1.25e-01", written, 1, true)
    assert.equal(host.shell(host.lua(chunk)), written)
  end)
end)

describe("a complex number", function()
  it("is one cell in text, Markdown and LaTeX", function()
    local z = rdc.complex(-1.5, -0.002)
    assert.same({ "-1.50e+00-2.00e-03i", "-1.50e+00-2.00e-03i", [[$-1.50\cdot10^{0}-2.00\cdot10^{-3}\,\mathrm{i}$]] },
      { cell("text", z), cell("markdown", z), cell("latex", z) })
    assert.equal([[$\mathrm{NaN}+\infty\,\mathrm{i}$]], cell("latex", rdc.complex(0 / 0, 1 / 0)))
    assert.equal(lines("         z", "----------", "0.00+1.00i", "      2.50"),
      report.text { columns = { { name = "z", decimals = 2 } }, rows = { { rdc.i }, { 2.5 } } })
  end)

  it("gives its column two in CSV", function()
    assert.equal(lines('"k","z re","z im","x"', "1,-0.1,0.3333333333333333,5", "2,7,0,6", '3,"none",,7', "4,,,8"),
      report.csv {
        columns = { "k", "z", "x" },
        rows = { { 1, rdc.complex(-0.1, 1 / 3), 5 }, { 2, 7, 6 }, { 3, "none", 7 }, { 4, false, 8 } },
      })
  end)
end)

describe("a label stays text", function()
  it("on a terminal", function()
    assert.equal("a b [31m c?", cell("text", "a\nb\27[31m\194\155c\255"))
  end)

  it("in Markdown", function()
    assert.equal([[a\|b \*c\* \_d\_ \`e\` \<b\> \[f\](g) \\ \$ \&]],
      cell("markdown", "a|b\n*c* _d_ `e` <b> [f](g) \\ $ &"))
    for title, escaped in pairs { ["# a"] = "\\# a", ["- a"] = "\\- a", ["1. a"] = "1\\. a", ["    a"] = "a" } do
      assert.equal(escaped, report.markdown(TABLE, { title = title }):match("[^\n]*"))
    end
  end)

  it("in Markdown, with no backslash where none is needed", function()
    for _, label in ipairs { "Test 2: anti-Gauss, n = 16 (1e-3)", "1.5", "Done.", "50% of f(x) + 1!", "θ=0.1" } do
      assert.equal(label, report.markdown(TABLE, { title = label }):match("[^\n]*"))
    end
  end)

  it("in CSV, and is never a formula", function()
    assert.equal('"a,""b""\nc"', cell("csv", 'a,"b"\nc'))
    for _, formula in ipairs { "=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\rx" } do
      assert.equal("\"'" .. formula .. '"', cell("csv", formula))
    end
    assert.equal('"\'\0=1\0"', cell("csv", "\0=1\0"))
    assert.equal("-1.5", cell("csv", -1.5))
    assert.equal("\"'=A1\"\n", report.csv { columns = { "=A1" }, rows = {} })
  end)

  it("in LaTeX", function()
    assert.equal([[{[}a{]} \textbackslash{}input\{x\} 5\% \$ \& \# \_ \textasciicircum{} \textasciitilde{} -{}-]],
      cell("latex", "[a]\n\\input{x} 5% $ & # _ ^ ~ --"))
    assert.equal([[f'{}'{}' isn't ,{}, \texttt{\symbol{34}}a]], cell("latex", [[f''' isn't ,, "a]]))
    assert.matches([[\caption{50\% \}}]], report.latex(TABLE, { title = "50% }" }), 1, true)
  end)
end)

describe("Pandoc reads back each title, heading, cell and note #once", function()
  local KNOWN = {
    "x^2+y^2", "1.", "1)", "a) first", "A.  b", "(iv) c", "II. d", "#. e", "(@) f", "% title", ": g", "Table: h", "~ i",
    "H~2~O", "~~j~~", "$x$", "@key", "a@b.org", "http://a.org", "www.a.org", "mailto:k", ":smile:", ":+1:", "&amp;",
    "&#42;", "it's", '"l"', "a--b---c", "so...", "e.g. m", "p. 5", "    code", "---", "===", "+ n", "> o", "| p",
    "[^1]", "^[q]", "![r](s)", "<!-- t", "\\alpha", "`u`{.v}", "w{#x}", "::: y", "z\\", "a  ",
    "a\\|b", "f''", ",,", "?`", "<<",
  }
  local PIECES = { " ", " ", " ", "a", "I", "iv", "1", "x", "θ", "www", "http", "://", "Table", "smile", "e.g", "amp" }
  for mark in ("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~--..::))"):gmatch "." do PIECES[#PIECES + 1] = mark end

  local labels, random = { unpack(KNOWN) }, check.random(2026)
  while #labels < 600 do
    local label = ""
    for _ = 1, math.floor(random(1, 7)) do label = label .. PIECES[math.floor(random(1, #PIECES + 1))] end
    if label:find "[^ ]" then labels[#labels + 1] = label end
  end

  -- A writer of a line for each paragraph and cell, in which anything but words and spaces shows as its kind.
  local FILTER = [[
    local function words(block)
      if block.t ~= "Para" and block.t ~= "Plain" then return "<" .. block.t .. ">" end
      local function flat(inlines)
        return table.concat(inlines:map(function(item)
          return item.t == "Str" and item.text or item.t == "Space" and " " or item.t == "Span" and flat(item.content)
            or "<" .. item.t .. ">"
        end))
      end
      return flat(block.content)
    end
    function Pandoc(document)
      for _, block in ipairs(document.blocks) do
        if block.t == "Table" then
          local simple = pandoc.utils.to_simple_table(block)
          for _, row in ipairs { simple.headers, table.unpack(simple.rows) } do
            for _, cell in ipairs(row) do print(cell[1] and words(cell[1])) end
          end
        else
          print(words(block))
        end
      end
      return pandoc.Pandoc {}
    end]]

  local function read_back(reader, document)
    local folder = host.folder().path
    host.write(folder .. "/filter.lua", FILTER)
    host.write(folder .. "/document", document)
    return host.shell(("cd %s && pandoc -f %s -L filter.lua -o out.txt document"):format(host.quote(folder), reader))
      :gmatch "([^\n]*)\n"
  end

  local function as_typeset(label) return (label:gsub(" +", " "):match "^ ?(.-) ?$") end

  for _, reader in ipairs { "markdown", "gfm", "commonmark_x" } do
    it("from " .. reader, function()
      local reports = check.map(labels, function(label)
        return report.markdown { title = label, columns = { label, "b" }, rows = { { "a", label } }, notes = { label } }
      end)
      local next_line = read_back(reader, table.concat(reports, "\n"))
      for _, label in ipairs(check.map(labels, as_typeset)) do
        local read = { next_line(), next_line(), next_line(), next_line(), next_line(), next_line() }
        assert.same({ label, label, "b", "a", label, label }, read)
      end
    end)
  end

  it("from the start of a document, where a title block can stand", function()
    assert.equal("% title", read_back("markdown", report.markdown(TABLE, { title = "% title" }))())
  end)

  it("from LaTeX, where an apostrophe is curly", function()
    -- Pandoc does not know \symbol, \textbar and \textasciigrave.
    local rows = check.map(labels, function(label) return { (label:gsub('["|`]', "q")) } end)
    local next_line = read_back("latex", report.latex { columns = { "h" }, rows = rows })
    assert.equal("h", next_line())
    for _, row in ipairs(rows) do assert.equal(as_typeset(row[1]), (next_line():gsub("’", "'"))) end
  end)
end)

describe("a study", function()
  local test2 = gallery.test2
  local study = experiment.run {
    problem = test2.problem, exact = test2.exact, methods = { "mn", "gauss" }, n = { 4, 16 }, title = "Test 2",
    max_evaluations = 280,
  }

  it("has a row for each run, with the usual columns that are not empty", function()
    assert.equal('"label","n","max error","order","mean error","nodal error","evaluations","time","failure"',
      report.csv(study):match("[^\n]*"))
    assert.matches("\nMN +16 +%- .* max_evaluations is 280\nGauss", report.text(study))
  end)

  it("shows the columns asked for, and failures in notes", function()
    assert.matches(lines(
      "Test 2",
      "method   n  max error",
      "------  --  ---------",
      "mn       4   1.39e-01",
      "mn      16          -",
      "gauss    4   1.24e-01",
      "gauss   16   6.98e-02") .. "MN at n = 16 failed: ",
      report.text(study, { columns = { "method", "n", "max_error" } }), 1, true)
  end)

  it("compares one field across the methods, as the paper's tables do", function()
    assert.matches(lines(
      "Test 2: mean error",
      " n        MN     Gauss",
      "--  --------  --------",
      " 4  4.95e-02  4.39e-02",
      "16    failed  2.48e-02"), report.text(study, { compare = "mean_error" }), 1, true)
  end)

  it("says when its errors are against a computed reference", function()
    local against = experiment.run {
      problem = { kernel = 0.1, rhs = 1 }, reference = { method = "gauss", n = 9 }, n = 4,
    }
    assert.matches("a reference solution (gauss, 9 unknowns) of unknown accuracy", report.text(against), 1, true)
  end)

  it("refuses bad options", function()
    check.raises("unknown option 'column'; did you mean 'columns'?", report.text, study, { column = { "n" } })
    check.raises("unknown column 'maxerror'; did you mean 'max_error'?", report.text, study, { compare = "maxerror" })
    check.raises("not both", report.text, study, { compare = "n", columns = { "n" } })
    check.raises("'digits' must be an integer from 1 to 17", report.latex, study, { digits = 0 })
    check.raises("CSV has no place for the option 'title'", report.csv, study, { title = "x" })
    check.raises("are options for a study", report.text, TABLE, { compare = "n" })
  end)
end)

describe("the study of a system", function()
  -- The solution is (2, 2), so the errors are 1/2 and 1/4.
  local study = experiment.run {
    problem = { kernel = { { 0, 0.25 }, { 0.25, 0 } }, rhs = { 1, 1 } },
    exact = { function() return 2.5 end, function() return 2.25 end },
    methods = { "adaptive", { method = "adaptive", max_evaluations = 1, label = "starved" } },
  }

  it("has a row for each unknown, and one for a run that failed", function()
    assert.matches('^"label","unknown","max error",', report.csv(study))
    assert.matches(lines(
      "label     unknown  max error",
      "--------  -------  ---------",
      "adaptive        1   5.00e-01",
      "adaptive        2   2.50e-01",
      "starved         -          -") .. "starved failed: ",
      report.text(study, { columns = { "label", "unknown", "max_error" } }), 1, true)
  end)

  it("otherwise shows the worst unknown or a chosen one, and says which", function()
    assert.matches(" 5.00e-01\n        -\nErrors are those of the worst unknown.\n",
      report.text(study, { columns = { "max_error" } }), 1, true)
    assert.matches(" 2.50e-01\n        -\nErrors are those of f2.\n",
      report.text(study, { columns = { "max_error" }, unknown = 2 }), 1, true)
    assert.matches("^max error of the worst unknown\n.* 5%.00e%-01 ", report.text(study, { compare = "max_error" }))
    assert.matches("^mean error of f2\n.* 2%.50e%-01 ", report.text(study, { compare = "mean_error", unknown = 2 }))
    assert.matches("^evaluations\n", report.text(study, { compare = "evaluations" }))
  end)

  it("refuses an unknown that it does not have", function()
    check.raises("'unknown' must be an integer from 1 to 2, got 3", report.text, study, { unknown = 3 })
    check.raises("'unknown' is an option for the study of a system", report.text, TABLE, { unknown = 1 })
    check.raises("'unknown' is an option for the study of a system", report.text,
      experiment.run { problem = { kernel = 0.1, rhs = 1 }, n = 4 }, { unknown = 1 })
  end)
end)

describe("a report", function()
  it("refuses what is neither a study nor a table", function()
    check.raises("'study' must be a study or a table of columns and rows, got nil", report.text)
    check.raises("needs the fields 'columns' and 'rows'", report.text, {})
    check.raises("'rows[1]' has 1 cells for 2 columns", report.text, { columns = { "a", "b" }, rows = { { 1 } } })
    check.raises("'rows[1][1]' must be a string, a number or false", report.csv,
      { columns = { "a" }, rows = { { {} } } })
  end)
end)
