local check = require "spec.support.check"
local data = require "rdc.data"
local dialect = require "spec.support.dialect"
local host = require "spec.support.host"

local NAN, INF = "NaN", math.huge

--- The columns by position, where a NaN is "NaN" and so equals itself. Every number must be a float.
local function comparable(columns)
  return check.map(columns, function(column)
    return check.map(column, function(value)
      assert(type(value) ~= "number" or dialect.is_float(value), "an integer in a column")
      return value ~= value and NAN or value
    end)
  end)
end

--- Asserts what a text reads as, and returns the info.
local function reads(text, names, columns, options)
  local ok, found, found_names, info = pcall(data.parse, text, options)
  assert(ok, ("%q\n%s"):format(text, tostring(found)))
  assert.same({ names, columns }, { found_names, comparable(found) }, text)
  return info
end

--- Asserts that a text is refused with all of the words.
local function refuses(text, words, options)
  for _, word in ipairs(words) do check.raises(word, data.parse, text, options) end
end

local function skipped_lines(info) return check.map(info.skipped, function(entry) return entry.line end) end

local function code_of(character)
  local code = character:byte() % (#character == 1 and 128 or 2 ^ (7 - #character))
  for k = 2, #character do code = code * 64 + character:byte(k) % 64 end
  return code
end

--- UTF-8 as UTF-16 or UTF-32. The format of a unit is written as for string.pack, such as "<I2".
local function wide(text, format)
  local size = tonumber(format:sub(-1))
  local function unit(code)
    local bytes = ""
    for k = 0, size - 1 do bytes = bytes .. string.char(math.floor(code / 256 ^ k) % 256) end
    return format:find "<" and bytes or bytes:reverse()
  end
  return (text:gsub("[^\128-\191][\128-\191]*", function(character)
    local code = code_of(character)
    if code <= 0xFFFF or size == 4 then return unit(code) end
    return unit(0xD800 + math.floor((code - 0x10000) / 0x400)) .. unit(0xDC00 + code % 0x400)
  end))
end

local MARK, NO_BREAK_SPACE, NARROW_SPACE = "\239\187\191", "\194\160", "\226\128\175" -- U+FEFF, U+00A0 and U+202F
local DOUBLE = "\154\153\153\153\153\153\185\63" -- the bytes of 0.1

local XY, TABLE = { "x", "y" }, { { 1, 3 }, { 2.5, -4 } }

describe("rdc.data", function()
  it("gives each column by position and by name", function()
    local columns, names, info = data.parse "Time (s),site\n0.5,Oslo\n\n2,Köln\n"
    assert.same({ "Time (s)", "site" }, names)
    assert.same({ 2, { 0.5, 2 }, { "Oslo", "Köln" } }, { #columns, columns[1], columns[2] })
    assert.is_true(columns[1] == columns["Time (s)"] and columns[2] == columns.site)
    assert.same({ separator = ",", decimal = ".", encoding = "utf-8", units = {}, lines = { 2, 4 }, skipped = {} },
      info)
  end)

  it("needs no C module", function()
    assert.equal("2.5\n", host.shell(host.lua 'package.cpath = "" print(require("rdc.data").parse("2.5")[1][1])'))
  end)

  it("checks its arguments", function()
    for words, options in pairs {
      ["did you mean 'separator'"] = { seperator = "," }, ["'separator' must be"] = { separator = "." },
      ["'decimal' must be"] = { decimal = ";" }, ["'header' must be a boolean"] = { header = 1 },
      ["unknown encoding 'ebcdic'"] = { encoding = "ebcdic" }, ["'first_line' must be"] = { first_line = 0 },
      ["past the end"] = { first_line = 3 }, ["must not be less"] = { first_line = 2, last_line = 1 },
      ["one of the table's columns, got the string 'z'"] = { text = "z" }, ["columns, got 3"] = { text = { 1, 3 } },
      ["expected a table of named options"] = ",",
    } do
      refuses("x,y\n1,2\n", { words }, options)
    end
    check.raises("'text' must be a string", data.parse, 5)
    check.raises("'path' must be", data.read, "a\0b")
  end)

  describe("reads the same table", function()
    for what, text in pairs {
      ["with any line ends and a Ctrl-Z"] = "x,y\r1,2.5\r\n3,-4\n\26",
      ["from Excel in German"] = "x;y\r\n1;2,5\r\n3;-4\r\n;\r\n",
      ["from LibreOffice in German"] = 'x,y\n1,"2,5"\n3,-4\n',
      ["after a sep= line"] = "sep=:\nx:y\n1:2.5\n3:-4",
      ["from numpy.savetxt"] = "# run 7\n# x y\n1.000000e+00 2.500000e+00\n3.000000e+00 -4.000000e+00\n",
      ["from MATLAB"] = "% x,y\n1,2.5\n3,-4\n",
      ["from Fortran"] = "     x      y\n  0.1D+01  0.25Q1\n  3.  -.4d1\n",
      ["from gnuplot"] = "\n# Curve 0 of 1, 2 points\n# x y\n 1  2.5 \n\n\n 3  -4 #last\n",
      ["aligned by tabs"] = "x\t\ty\n1\t\t2.5\n3\t-4\n",
      ["with commas and tabs"] = "x,\ty\n1,\t2.5\n3,\t-4\n",
      ["with padding"] = ' "x" , y' .. NO_BREAK_SPACE .. '\n1 ,2.5\n   \n 3 , " -4 "\n',
      ["with decimal commas between spaces"] = "x y\n1,0 2,5\n3,0 -4,0\n",
      ["with a separator at each end of line"] = "x,y,\n1,2.5,\n3,-4\n",
      ["under a rule"] = "x    y\n---  ---\n1    2.5\n3    -4\n--------\n",
      ["in a fence"] = "```csv\nx|y\n1|2.5\n3|-4\n```\n",
      ["under a title with another separator"] = "Run 3, cold\n\nx;y\n1;2,5\n3;-4\n",
      ["under padded titles"] = "Report,\nRows,2\n,\nx,y\n1,2.5\n3,-4\n",
      ["under keys"] = "Gain: 5\nRate = 7\nDate: Jan 2, 2024\nx,y\n1,2.5\n3,-4\n",
      ["under pairs"] = "Model,X2\nGain,5\nOperator,Bo\nx,y\n1,2.5\n3,-4\n",
      ["under names of groups"] = "Input,\nx,y\n1,2.5\n3,-4\n",
      ["under dashes for units"] = "x,y\n-,-\n1,2.5\n3,-4\n",
      ["under a dash and a blank for units"] = "x,y\n-,\n1,2.5\n3,-4\n",
      ["with comments"] = 'x,y\n// one\n1,2.5 # a "remark", this\n! two\n3,-4,# three\n',
      ["above footers"] = "x,y\n1,2.5\n3,-4\nTotal,-1.5\nMean,-0.75\nElapsed: 3 s\nEnd of data\n",
    } do
      it(what, function() reads(text, XY, TABLE) end)
    end
  end)

  describe("finds the separator", function()
    it("of plain files without a header", function()
      reads("1.250,2.500", {}, { { 1.25 }, { 2.5 } })
      reads("0.125\t1.250", {}, { { 0.125 }, { 1.25 } })
      reads("1 100\n2 200", {}, { { 1, 2 }, { 100, 200 } })
      reads("1,2,3\n4,5,6", {}, { { 1, 4 }, { 2, 5 }, { 3, 6 } })
      reads("1,5;2\n3,5;4", {}, { { 1.5, 3.5 }, { 2, 4 } })
      reads("5", {}, { { 5 } })
    end)

    it("where text holds another", function()
      reads("31 Jan 2024,5.5\n1 Feb 2024,6", {}, { { "31 Jan 2024", "1 Feb 2024" }, { 5.5, 6 } })
      reads('"a, b" "y"\n"c, d" "2,5"', { "a, b", "y" }, { { "c, d" }, { 2.5 } })
      refuses("Run 1,5\nRun 2,5", { "line 1", 'separator = ","', 'separator = " "' })
      reads("a;b;2,5\nc;d;3,5", {}, { { "a", "c" }, { "b", "d" }, { 2.5, 3.5 } })
      reads("n,tags\n1,a;b\n2,c;d", { "n", "tags" }, { { 1, 2 }, { "a;b", "c;d" } })
    end)

    it("or asks whether 1,5 is one number or two", function()
      for _, text in ipairs { "1,5\n2,25", "[Data]\n1,5\n2,25" } do
        refuses(text, { "'1,5' can be split", 'separator = ","', "separator = false", 'decimal = ","' })
      end
      reads("1,5\n2,25", {}, { { 1, 2 }, { 5, 25 } }, { separator = "," })
      reads("1,5\n2,25", {}, { { 1, 2 }, { 5, 25 } }, { decimal = "." })
      reads("1,5\n2,25", {}, { { 1.5, 2.25 } }, { separator = false })
      reads("x\n1,5\n2,25", { "x" }, { { 1.5, 2.25 } }, { decimal = "," })
      reads("x\n1,5\n2\n3,25", { "x" }, { { 1.5, 2, 3.25 } })
      reads("x,y\n1,5\n2,25", XY, { { 1, 2 }, { 5, 25 } })
      refuses("x\n1,250\n2,500", { "can be split" }, { decimal = "." })
      refuses("lost 337 522\n742 873 701", { "can be split" })
      refuses("x\n1 100\n2 200", { "line 2", 'separator = " "' })
    end)

    it("or says that there is none", function()
      refuses("1:2\n3:4", { "no separator was found" })
      reads("1:2.5\n3:-4", {}, TABLE, { separator = ":" })
    end)
  end)

  describe("finds the header", function()
    it("of pandas and R", function()
      local indexed = { { 1, 2 }, { 1.5, 2 }, { NAN, 3 } }
      for _, text in ipairs { ",x,y\n1,1.5,\n2,2,3", '"","x","y"\n"1",1.5,NA\n"2",2,3', '"x" "y"\n"1" 1.5 NA\n"2" 2 3',
        "x y\n1 1.5 NA\n2 2 3" } do
        reads(text, { "", "x", "y" }, indexed)
      end
      reads(",0,1\n1,1.5,\n2,2,3", { "", "0", "1" }, indexed)
    end)

    it("whose names have spaces, between spaces", function()
      reads("time (s) speed (m s-1)\n1 2.5\n3 -4", { "time (s)", "speed (m s-1)" }, TABLE)
      reads("Sensor 1   Sensor 2\n1 2.5\n3 -4", { "Sensor 1", "Sensor 2" }, TABLE)
    end)

    it("above units", function()
      for _, text in ipairs { "x,y\nms,kg/m^3\n1,2.5\n3,-4", "# x y\n# ms kg/m^3\n1 2.5\n3 -4" } do
        assert.same({ "ms", "kg/m^3" }, reads(text, XY, TABLE).units)
      end
      local text = "x,y\nticks,furlongs\n1,2.5\n3,-4"
      refuses(text, { "line 2", "first_line = 2 if it holds the names", "first_line = 1 if it holds units" })
      assert.same({ "ticks", "furlongs" }, reads(text, XY, TABLE, { first_line = 1 }).units)
      reads(text, { "ticks", "furlongs" }, TABLE, { first_line = 2 })
    end)

    it("with names that are repeated, or marks", function()
      reads("x,x,x (2)\n1,2,3", { "x", "x (3)", "x (2)" }, { { 1 }, { 2 }, { 3 } })
      reads("#,x,y\n1,2,3", { "#", "x", "y" }, { { 1 }, { 2 }, { 3 } })
      reads("inf,sup\n1,2.5\n3,-4", { "inf", "sup" }, TABLE)
    end)

    it("over text alone", function()
      reads("name,city\nBo,Oslo", { "name", "city" }, { { "Bo" }, { "Oslo" } })
      reads("date\n2024-01-02", { "date" }, { { "2024-01-02" } })
    end)

    it("or asks about one with numbers", function()
      for _, corner in ipairs { "nm", "" } do
        local text = corner .. ",400,500\n1,2,3\n4,5,6"
        refuses(text, { "line 1", "header = true" })
        reads(text, { corner, "400", "500" }, { { 1, 4 }, { 2, 5 }, { 3, 6 } }, { header = true })
      end
      reads(",400,500\n1,2,3", {}, { { NAN, 1 }, { 400, 2 }, { 500, 3 } }, { header = false })
      refuses("date,400\n2024-01-02,2.5", { "line 1", "header = true" })
    end)

    it("unless told that there is none", function()
      reads("x,y\n1,2", {}, { { "x", "1" }, { "y", "2" } }, { header = false })
      reads("# x y\n1 2.5\n3 -4", {}, TABLE, { header = false })
    end)
  end)

  describe("loses no row:", function()
    it("it lists what it skips", function()
      local info = reads("Title\n# note\nx,y\n1,2.5 # why\n3,-4\nSum,9\n# end", XY, TABLE)
      assert.same({ 1, 2, 4, 6, 7 }, skipped_lines(info))
      assert.same({ line = 6, text = "Sum,9" }, info.skipped[4])
    end)

    it("a damaged row is no title, header or footer", function()
      refuses("1,2.5x\n2,3.5\n3,4.5", { "line 1", "'2.5x'" })
      refuses("1.5,2\n3,4,5\n6,7,8", { "line 1", "has 2 cells" })
      refuses("x,y\nlost,\n1,2.5", { "line 2", "line 1 above it may be the header" })
      refuses("x\nlost\n1\n2", { "line 2", "'lost'" })
      refuses("x,y\n1,2.5\nlost,lost\n3,4", { "line 3", "'lost,lost'" })
      refuses("x,y\n1,2.5\nO.5,4", { "line 3", "'O.5'" })
      refuses("about 5 2.5\n3 4", { "line 1", "first_line = 2" })
      refuses("age   alive\n0     100 000\n1      99 650", { "line 2", "between thousands", "first_line = 2" })
      refuses("x y\n1 2.5\nabout 3 4", { "line 3", "last_line = 2" })
      refuses("x\n1\n2\nlost", { "line 4", "last_line = 3" })
    end)

    it("of two tables, the caller chooses one", function()
      local text = "a,b\n7,8.5\n\nx,y\n1,2.5\n3,-4"
      refuses(text, { "line 4", "first_line = 4", "last_line = 3" })
      assert.same({ 5, 6 }, reads(text, XY, TABLE, { first_line = 4 }).lines)
      reads(text, { "a", "b" }, { { 7 }, { 8.5 } }, { last_line = 3 })
      refuses("name,y\nBo,1.5\n\nname,y\nAl,2.5", { "line 4", "first_line = 4" })
    end)

    it("a label may look like a comment or a total", function()
      reads("n,y\n#1,2\nRun #3,4\n# note", { "n", "y" }, { { "#1", "Run #3" }, { 2, 4 } })
      reads("n,y\na,1\nTotal,2\nb,3\nTotal,4", { "n", "y" }, { { "a", "Total", "b", "Total" }, { 1, 2, 3, 4 } })
      reads("n,y\nmin,1\nmax,2", { "n", "y" }, { { "min", "max" }, { 1, 2 } })
      refuses("x;y\n1;2\n#BEZUG!;3\n4;5", { "line 3", "'#BEZUG!'" })
      reads("x,y\n#N/A,2\n1,#DIV/0!", XY, { { NAN, 1 }, { 2, NAN } })
    end)

    it("short rows are filled only under a header, and long ones are refused", function()
      reads("x,y,z\n1,2\n3,4,5", { "x", "y", "z" }, { { 1, 3 }, { 2, 4 }, { NAN, 5 } })
      refuses("x y\n1 2\n3\n4 5", { "line 3", "has 1 cell" })
      refuses("x,y\n1,2,5\n2,3,5", { "line 2", "has 3 cells, but the header of line 1 has 2" })
      reads('x\n1\n""\n3', { "x" }, { { 1, NAN, 3 } })
    end)

    it("quotes hold separators, quotes and line ends, and must close", function()
      local info = reads('a,b\n"x, ""y""\r\nz",1\n5" disk,2', { "a", "b" }, { { 'x, "y"\nz', '5" disk' }, { 1, 2 } })
      assert.same({ 2, 4 }, info.lines)
      refuses('a,b\n"x,1\nq,2', { "line 2", "not closed" })
      refuses('a,b\n"x,1\n"q",2', { "line 2", "not closed" })
    end)

    it("far below the rows that decide the layout", function()
      local rows = "x,y\n" .. ("1,2.5\n"):rep(1500)
      for line, words in pairs { ["1,0x10"] = "not a number", ["1,2,5"] = "has 3 cells", ["1,1e999"] = "too large",
        ['1,"2,5"'] = "decimal comma", ['1,"2'] = "not closed" } do
        assert.matches("line 1502", check.raises(words, data.parse, rows .. line .. "\n1,2.5\n"))
      end
      local columns = data.parse(rows .. "-0,\n")
      assert.same({ 1501, -INF, true }, { #columns.x, 1 / columns.x[1501], columns.y[1501] ~= columns.y[1501] })
    end)
  end)

  describe("reads numbers", function()
    local function value_of(cell, options) return data.parse("x\ty\n1\t" .. cell, options).y[1] end

    it("however they are spelt", function()
      for cell, value in pairs {
        ["+.5"] = 0.5, ["5."] = 5, [",5"] = 0.5, ["−1,5E−2"] = -0.015, ["1.0-100"] = 1e-100, ["0.25+101"] = 2.5e100,
        ["1,234,567"] = 1234567, ["1.234,5"] = 1234.5, ["-1,234.5"] = -1234.5, ["12,34,567.5"] = 1234567.5,
        ["1'234.5"] = 1234.5, ["1’234"] = 1234, ["1" .. NO_BREAK_SPACE .. "234,5"] = 1234.5,
        ["1" .. NARROW_SPACE .. "234" .. NARROW_SPACE .. "567"] = 1234567,
        ["１２.５"] = 12.5, ["0,125"] = 0.125, ["1234,567"] = 1234.567, ["-$1,200.50"] = -1200.5, ["1,5 €"] = 1.5,
        ["1.1%"] = 0.011, ["2.5 mV"] = 2.5, ["-Inf"] = -INF, ["1e-999"] = 0, ["1D-99999999999999999999"] = 0,
      } do
        assert.equal(value, value_of(cell), cell)
      end
    end)

    it("in the same way far down a column", function()
      for _, marks in ipairs { {}, { ["."] = ",", [","] = "." } } do
        for cell, value in pairs { ["-1,234,567.25"] = -1234567.25, ["12,345.5"] = 12345.5, ["1,250"] = 1250,
          ["1.250"] = 1.25, ["7"] = 7, ["1.5e3"] = 1500, ["1,234,567,890.5"] = 1234567890.5 } do
          local column = data.parse((("x;y\n" .. ("1;0.5\n"):rep(300) .. "1;" .. cell):gsub("[.,]", marks))).y
          assert.same({ 0.5, value, true }, { column[300], column[301], dialect.is_float(column[301]) })
        end
      end
    end)

    it("to the nearest float", function()
      assert.equal(2 ^ 53, value_of "9007199254740993")
      assert.equal(2 ^ 53 + 2, value_of("9007199254740993," .. ("0"):rep(300) .. "1"))
      assert.equal(2 ^ 64, value_of "18446744073709551616")
      assert.equal(5e-324, value_of "4.9D-324")
      assert.equal(-INF, 1 / value_of "-0")
    end)

    it("and nothing else", function()
      for _, cell in ipairs { "0x10", "0x1p4", "1e", "1_000", "1.2.3", "1,23,4", "12 34", "1-100", "--1", "(3.5)",
        "3.5-", "2A", "<0.1", "5,", "$5%", "1,234.5.6" } do
        refuses("x\ty\n1\t2\n2\t" .. cell .. "\n3\t4", { "line 3", "'" .. cell .. "' in column 2 ('y')", "text = 2" })
      end
      refuses("x\ty\n1\t-1e309", { "line 2", "too large" })
      refuses("x;y\n1;5 mV\n2;5 V", { "'5 mV'", "'5 V' in line 3" })
      refuses("x;y\n1;5%\n2;6", { "'5%'", "'6' in line 3" })
    end)

    it("but for columns of text", function()
      reads("x,y\n1,a\n2,7\n3,NA\n4,b", XY, { { 1, 2, 3, 4 }, { "a", "7", "NA", "b" } })
      refuses("x,y\n1,low\n2,low\n3,7", { "'low'", "text = 2" })
      reads("x,y\n007,12A\n2,7", XY, { { "007", "2" }, { "12A", "7" } }, { text = { "x", 2 } })
    end)

    it("with one decimal mark, which other cells or the caller must show", function()
      for _, case in ipairs { { "\t", "1,250", ",", "." }, { ";", "1.250", ".", "," }, { ",", '"1,250"', ",", "." } } do
        local text = ("x%sy\n1%s%s"):format(case[1], case[1], case[2])
        refuses(text, { "line 2", case[2]:match "[^\"]+", "ambiguous", "decimal =" })
        reads(text, XY, { { 1 }, { 1.25 } }, { decimal = case[3] })
        reads(text, XY, { { 1 }, { 1250 } }, { decimal = case[4] })
      end
      reads("x;y\n0,5;1.250", XY, { { 0.5 }, { 1250 } })
      reads("x\ty\n0.5\t1,250", XY, { { 0.5 }, { 1250 } })
      refuses("x\ty\n1\t1.250\n2\t2.500\n3\t3,5", { "'1.250'", "ambiguous" })
      refuses("x;y\n1.5;2,5", { "'2,5'", "'1.5' in line 2" })
      refuses("x;y\n1;2,5", { "'2,5'", 'decimal = "."' }, { decimal = "." })
    end)

    it("whatever the host's locale", function()
      local chunk = [[local c = require("rdc.data").parse("1.5\t1,234.5\t2.5D1\t0." .. ("3"):rep(300))
        local d = require("rdc.data").parse("1,5;1.250")
        print(c[1][1] == 3 / 2, c[2][1] == 2469 / 2, c[3][1] == 25, c[4][1] == 1 / 3,
          d[1][1] == 3 / 2, d[2][1] == 1250)]]
      assert.equal(("true\t"):rep(5) .. "true\n", host.with_decimal_comma(chunk))
    end)
  end)

  describe("decodes", function()
    local text, names = "µ,𝜆\n1,2.5\n3,-4\n", { "µ", "𝜆" }

    it("UTF-16 and UTF-32, with and without a mark", function()
      for name, format in pairs { ["utf-16le"] = "<I2", ["utf-16be"] = ">I2", ["utf-32le"] = "<I4",
        ["utf-32be"] = ">I4" } do
        for _, mark in ipairs { "", MARK } do
          assert.equal(name, reads(wide(mark .. text, format), names, TABLE).encoding)
          reads(wide(mark .. text, format), names, TABLE, { encoding = name:sub(1, 6):upper() })
        end
      end
      reads(wide("#" .. (" "):rep(2043) .. "\n" .. text, "<I2"), names, TABLE) -- a pair across two pieces
      reads(MARK .. text, names, TABLE)
    end)

    it("code pages, and asks which if it is not the Western one", function()
      assert.equal("windows-1252", reads("\176C,\128\n1,2.5\n3,-4", { "°C", "€" }, TABLE).encoding)
      refuses("\194\240\229\236\255,y\n1,2.5\n3,-4", { "line 1", "'encoding'" })
      reads("\194\240\229\236\255,y\n1,2.5\n3,-4", { "Время", "y" }, TABLE, { encoding = "cp1251" })
    end)

    it("nothing that is damaged", function()
      refuses("µ,y\n1,2\n\255,3", { "line 3", "not valid utf-8" })
      refuses("x,y\n\237\160\128,2", { "line 2", "not valid utf-8" }, { encoding = "utf8" })
      refuses(wide(MARK .. "x,y\n1,2", "<I2") .. "\0\216", { "line 2", "not valid utf-16le" })
      refuses(wide(MARK .. "x,y\n1,2", ">I2") .. "\0", { "line 2", "not valid utf-16be" })
    end)
  end)

  it("says what a file is that holds no table", function()
    for text, words in pairs {
      ["PK\3\4\20\0"] = ".xlsx", ["\31\139\8\0"] = "gzip", [DOUBLE:rep(9) .. "\1"] = "binary",
      ['{ "x": [1, 2] }'] = "JSON", ["<!DOCTYPE html>"] = "HTML", [""] = "is empty", ["\n ,\n"] = "is empty",
      ["# x y\n"] = "only comments", ["x,y\n"] = "only a header",
    } do
      refuses(text, { words })
    end
  end)

  describe("read", function()
    it("names the file in its errors, and closes it", function()
      local folder = host.folder()
      local path = folder.path .. "/100% é.csv"
      check.raises(path .. ": cannot be opened", data.read, path)
      local open, handles = io.open, {}
      local watch = stub(io, "open", function(...)
        handles[#handles + 1] = open(...)
        return handles[#handles]
      end)
      finally(function() watch:revert() end)
      check.raises(folder.path .. ": cannot be read", data.read, folder.path)
      host.write(path, "x;y\n1;1,250")
      check.raises("rdc: " .. path .. ": line 2: ", data.read, path)
      assert.same({ 1.25 }, data.read(path, { decimal = "," }).y)
      assert.same({ "closed file", "closed file", "closed file", "closed file" }, check.map(handles, io.type))
    end)

    it("refuses a file past the limit before reading it", function()
      local folder = host.folder()
      local file = assert(io.open(folder.path .. "/sparse", "wb"))
      assert(file:seek("set", 2 ^ 28) and file:write "1" and file:close())
      collectgarbage "stop"
      finally(function() collectgarbage "restart" end)
      local before = collectgarbage "count"
      check.raises("limit of 256 MiB", data.read, folder.path .. "/sparse")
      check.at_most(1000, collectgarbage "count" - before, "kilobytes")
    end)

    it("reads a pipe, and stops one that has no end", function()
      local command = host.lua 'print(require("rdc.data").read("/dev/stdin").y[1])'
      assert.equal("2.5\n", host.shell("printf 'x,y\\n1,2.5' | " .. command))
      local piece = ("1\n"):rep(2 ^ 19)
      local endless = { seek = function() end, read = function() return piece end, close = function() end }
      local watch = stub(io, "open", endless)
      finally(function() watch:revert() end)
      check.raises("limit of 256 MiB", data.read, "pipe")
    end)
  end)

  it("does not fill short rows without bound", function()
    refuses(("x,"):rep(2000) .. "y\n" .. ("1,2.5\n"):rep(600), { "too many rows have fewer" }, { separator = "," })
  end)

  it("reads back random tables in random dialects", function()
    local random = check.random(14)
    local function pick(list) return list[math.floor(random(1, #list + 1))] end
    local function spell(value, style)
      local digits = style.format:format(value)
      local sign, whole, rest = digits:match "^(%-?)(%d+)(.*)"
      whole = whole:reverse():gsub("%d%d%d", "%0_"):gsub("_$", ""):reverse()
      return sign:gsub("%-", style.minus) .. whole:gsub("_", style.group)
        .. rest:gsub("%.", style.decimal):gsub("e", style.letter)
    end
    for _ = 1, 250 do
      local separator, decimal = pick { ",", ";", "\t", "|", " " }, pick { ".", "," }
      local style = { decimal = decimal, format = pick { "%.4f", "%.16e" }, minus = pick { "-", "−" },
        letter = pick { "e", "E", "D" }, group = pick { "", "", "'", NARROW_SPACE, decimal == "." and "," or "." } }
      local quote_all, padding = pick { true, false }, separator == "\t" and "" or pick { "", " " }
      local function line(cells)
        return table.concat(check.map(cells, function(cell)
          local quoted = quote_all or cell:find(separator, 1, true) or cell:find '["\n]'
          return quoted and '"' .. cell:gsub('"', '""') .. '"' or cell
        end), separator .. padding)
      end
      local names, columns, text_column = {}, {}, pick { 0, 0, 1, 2 }
      for k = 1, pick { 2, 3, 5 } do
        names[k], columns[k] = pick { "time", "Größe", "flux (W/m²)", "rate, net" } .. ("_"):rep(k), {}
      end
      local preamble = pick { "", "Run 7 at 20 °C\n", "# note, with 3 cells; or 2", "Gain: 5\nMode: fast\n" }
      local lines = { preamble, line(names) }
      for i = 1, pick { 1, 2, 8 } do
        local cells = {}
        for k, column in ipairs(columns) do
          if k == text_column then
            column[i] = pick { "Oslo", "a, b; c", 'say "when"', "two\nlines", "2024-01-02 10:30" }
            cells[k] = column[i]
          elseif i > 1 and k > 2 and random(0, 1) < 0.2 then
            column[i], cells[k] = NAN, separator == " " and "NaN" or pick { "", "NA", "#N/A" }
          else
            column[i] = math.floor(random(-1, 1) * pick { 1e2, 1e5, 1e9 }) / 16
            cells[k] = spell(column[i], style)
          end
        end
        lines[#lines + 1] = line(cells) .. pick { "", "", "", "\n", "\n# pause" }
      end
      local text = table.concat(lines, "\n"):gsub("\n", pick { "\n", "\r\n", "\r" })
      local form = pick { false, false, "<I2", ">I4" }
      reads(form and wide(pick { "", MARK } .. text, form) or text, names, columns)
    end
  end)
end)
