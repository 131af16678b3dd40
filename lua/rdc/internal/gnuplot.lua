-- Draws a figure with gnuplot. No string of the user's is ever code: the shell sees only the names of
-- two temporary files, gnuplot sees labels as octal escapes, and Lua writes the picture to its file.
local args = require "rdc.internal.args"
local compat = require "rdc.internal.compat"
local text = require "rdc.internal.text"
local tics = require "rdc.internal.tics"

local gnuplot = {}

local PIXELS_PER_INCH = 100
local NOT_FOUND = 127 -- the shell's status

-- The first six are Okabe and Ito's colours, which stay distinct to colour-blind readers.
local COLOURS = {
  "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255", "#999933", "#332288", "#777777",
}
local MARKS = { 7, 5, 9, 13, 11, 6, 4, 8, 12, 10 }
local DASHES = { 4, 3, 5 } -- tell labelled curves apart once the colours repeat; 2 is the guide's

-- A style with a colour of its own takes none from the cycle.
local STYLES = {
  line = { with = "lines linewidth 1.6" },
  points = { with = "points pointsize 0.7", marked = true },
  linepoints = { with = "linespoints linewidth 1.6 pointsize 0.7", marked = true },
  guide = { with = "lines linewidth 1.2 dashtype 2", colour = "#333333" },
  nodes = { with = "points pointsize 0.8 pointtype 6", colour = "#000000" },
}
gnuplot.STYLES = args.keys(STYLES)

-- gnuplot leaves "]]>" and "&#x" in an SVG as they are. So it is given control characters, which no label has, in place
-- of XML's markup, and these become entities afterwards.
local STAND_INS = { ["&"] = "\194\128", ["<"] = "\194\129", [">"] = "\194\130" }
local ENTITIES = { ["\194\128"] = "&amp;", ["\194\129"] = "&lt;", ["\194\130"] = "&gt;" }

---@class rdc.Terminal
---@field setting string
---@field width integer by default
---@field height integer
---@field unit? number of a size in the setting
---@field largest? integer size; gnuplot silently takes its default for one beyond
---@field stand_ins? table<string, string> for characters of labels
---@field finish? fun(output: string): string

---@type table<string, rdc.Terminal>
local TERMINALS = {
  svg = {
    setting = "svg size %s,%s font 'sans-serif,13' background '#ffffff'", width = 800, height = 480,
    stand_ins = STAND_INS, finish = function(output) return (output:gsub("\194.", ENTITIES)) end,
  },
  png = { setting = "pngcairo size %s,%s font 'sans,11'", width = 800, height = 480 },
  pdf = { setting = "pdfcairo size %sin,%sin font 'sans,14'", width = 800, height = 480, unit = PIXELS_PER_INCH },
  txt = {
    setting = "dumb nofeed size %s,%s", width = 100, height = 30, largest = 1024,
    finish = function(output) return (output .. "\n"):gsub(" +\n", "\n"):match("^[\f\n]*(.-\n)\n*$") end,
  },
}

---@param figure rdc.PlotOptions
---@return rdc.Terminal
local function terminal_for(figure)
  local extension = figure.file == nil and "txt" or figure.file:match("%.([^./]*)$") or ""
  local kind = TERMINALS[extension:lower()]
  args.expect(kind and not (figure.file or ""):find("\0", 1, true), figure.file, "file",
    "a name that ends in .svg, .png, .pdf or .txt")
  return kind
end

---A string constant. gnuplot runs backticks and expands macros before it reads escapes, so an escaped
---byte is inert. Digits are escaped too, or they would lengthen the escape before them.
---@param figure rdc.PlotOptions
---@param label string
---@return string
local function quote(figure, label)
  local line = text.line(label):gsub(".", terminal_for(figure).stand_ins or {})
  return '"' .. line:gsub(".", function(byte) return ("\\%03o"):format(byte:byte()) end) .. '"'
end

---@param figure rdc.PlotOptions
---@param axis "x"|"y"
---@return boolean
local function is_log(figure, axis) return (figure.log or ""):find(axis) ~= nil end

---@param figure rdc.PlotOptions
---@return fun(x: number, y: number): boolean whether axes of the figure's kind have a place for a point
local function has_place(figure)
  local least_x, least_y = is_log(figure, "x") and 0 or -math.huge, is_log(figure, "y") and 0 or -math.huge
  return function(x, y) return x > least_x and x < math.huge and y > least_y and y < math.huge end
end

---The range of an axis: as it was given, or else that of the points which gnuplot will scale it to.
---@param figure rdc.PlotOptions
---@param curves rdc.Curve[]
---@param axis "x"|"y"
---@return number from, number to
local function extent(figure, curves, axis)
  local range, xrange = figure[axis .. "range"], figure.xrange or { -math.huge, math.huge }
  if range then return range[1] + 0.0, range[2] + 0.0 end
  local shown, from, to = has_place(figure), math.huge, -math.huge
  for _, curve in ipairs(curves) do
    for i, x in ipairs(curve.x) do
      if shown(x, curve.y[i]) and x >= xrange[1] and x <= xrange[2] then
        from, to = math.min(from, curve[axis][i]), math.max(to, curve[axis][i])
      end
    end
  end
  return from + 0.0, to + 0.0
end

---@param script string[]
---@param figure rdc.PlotOptions
---@param curves rdc.Curve[]
---@param axis "x"|"y"
local function add_tics(script, figure, curves, axis)
  if axis == "y" and is_log(figure, axis) and not figure.yrange then
    -- One digit is enough for the whole decades that gnuplot picks.
    script[#script + 1] = "set format y '%.0e'"
    return
  end
  local given, from, to = figure[axis .. "tics"], extent(figure, curves, axis)
  local places = given or is_log(figure, axis) and from < to and tics.between_powers(from, to)
  if places then
    local list = {}
    for i, place in ipairs(places) do list[i] = text.number("%.17e", place) end
    script[#script + 1] = ("set %stics (%s)"):format(axis, table.concat(list, ", "))
  end
  local digits = tics.digits(from, to, given or {})
  if digits then script[#script + 1] = ("set format %s '%% .%dg'"):format(axis, digits) end
end

---@param script string[]
---@param figure rdc.PlotOptions
---@param curves rdc.Curve[]
---@param axis "x"|"y"
local function add_axis(script, figure, curves, axis)
  local label, range = figure[axis .. "label"], figure[axis .. "range"]
  if label then script[#script + 1] = ("set %slabel %s"):format(axis, quote(figure, label)) end
  if is_log(figure, axis) then
    if range and range[1] <= 0 then args.fail("'%srange' must be positive on a logarithmic axis", axis) end
    script[#script + 1] = "set logscale " .. axis
  end
  if range then
    script[#script + 1] = ("set %srange [%s:%s]"):format(axis, text.number("%.17e", range[1]),
      text.number("%.17e", range[2]))
  end
  add_tics(script, figure, curves, axis)
end

---A point that the axes cannot show becomes an empty line, which leaves a gap in the curve.
---@param figure rdc.PlotOptions
---@param curve rdc.Curve
---@return string? data nil if there is no point to show
local function data_of(figure, curve)
  local lines, any, is_shown = {}, false, has_place(figure)
  for i, x in ipairs(curve.x) do
    local y = curve.y[i]
    local shown = is_shown(x, y)
    lines[i], any = shown and text.exact(x) .. " " .. text.exact(y) or "", any or shown
  end
  return any and table.concat(lines, "\n") .. "\ne" or nil
end

---@param script string[]
---@param figure rdc.PlotOptions
---@param curves rdc.Curve[]
local function add_plot(script, figure, curves)
  local clauses, blocks, coloured = {}, {}, 0
  for _, curve in ipairs(curves) do
    local style, turn = STYLES[curve.style or "line"], coloured % #COLOURS + 1
    local round = curve.label and style == STYLES.line and math.floor(coloured / #COLOURS) or 0
    local pattern = style.marked and " pointtype " .. MARKS[turn]
      or round > 0 and " dashtype " .. DASHES[(round - 1) % #DASHES + 1] or ""
    if not style.colour then coloured = coloured + 1 end
    local data = data_of(figure, curve)
    if data then
      blocks[#blocks + 1] = data
      clauses[#clauses + 1] = ("'-' using 1:2 with %s%s linecolor rgb '%s' title %s"):format(style.with, pattern,
        style.colour or COLOURS[turn], quote(figure, curve.label or ""))
    end
  end
  if #clauses == 0 then
    args.fail("there is nothing to plot: no point is finite%s", figure.log and " and positive" or "")
  end
  script[#script + 1] = "plot " .. table.concat(clauses, ", ")
  script[#script + 1] = table.concat(blocks, "\n")
end

---@param figure rdc.PlotOptions
---@param curves rdc.Curve[]
---@param terminal rdc.Terminal
---@return string
local function script_of(figure, curves, terminal)
  local function size(side)
    local length = figure[side] or terminal[side]
    if terminal.largest and length > terminal.largest then
      args.fail("'%s' must be at most %d characters, got %d", side, terminal.largest, length)
    end
    return text.exact(length / (terminal.unit or 1))
  end
  local script = {
    "set encoding utf8", "set terminal " .. terminal.setting:format(size "width", size "height") .. " noenhanced",
    "set key outside right top Left reverse samplen 2", "set autoscale xfix", "set tics nomirror",
    "set clip two", -- or a line that crosses the picture between two points outside is left out
  }
  if terminal ~= TERMINALS.txt then script[#script + 1] = "set grid linetype 1 linecolor rgb '#e4e4e4'" end
  if figure.title then script[#script + 1] = "set title " .. quote(figure, figure.title) end
  add_axis(script, figure, curves, "x")
  add_axis(script, figure, curves, "y")
  add_plot(script, figure, curves)
  return table.concat(script, "\n") .. "\n"
end

---@param path string
---@param content string
local function write_file(path, content)
  local file, cause = io.open(path, "wb")
  if not file then return args.fail("cannot write %s", cause) end
  local written, write_cause = file:write(content)
  local closed, close_cause = file:close()
  if not (written and closed) then args.fail("cannot write %s: %s", path, write_cause or close_cause) end
end

---@alias rdc.Temporary { path: string, quoted: string }

---A temporary file for `compat.closing`.
---@return rdc.Temporary
local function temporary()
  local path = os.tmpname()
  return setmetatable({ path = path, quoted = "'" .. path:gsub("'", "'\\''") .. "'" },
    { __close = function() os.remove(path) end })
end

---@param path string
---@return string
local function read_file(path)
  local file = assert(io.open(path))
  local content = file:read("*a")
  file:close()
  return content or ""
end

---@param input rdc.Temporary holds the script
---@param log rdc.Temporary
---@return string picture
local function run_file(input, log)
  local picture, how, status = compat.output_of(("gnuplot -d %s 2>%s </dev/null"):format(input.quoted, log.quoted))
  if not picture then args.fail("cannot start gnuplot: %s", how) end
  if how == "exit" and status == NOT_FOUND then
    args.fail("plots need gnuplot 5 or later, which is not on the PATH; install it with "
      .. "'apt install gnuplot-nox', 'dnf install gnuplot' or 'brew install gnuplot'")
  end
  if how == "exit" and status == 0 and picture ~= "" then return picture end
  local last = read_file(log.path):match("([^\n]*[^\n ])[\n ]*$") or "it drew nothing"
  return args.fail("gnuplot failed (%s %d): %s", how, status, (last:gsub('^".-" line [0-9]+: ', "")))
end

---@param script string
---@return string picture
local function run(script)
  return compat.closing(temporary(), function(input)
    write_file(input.path, script)
    return compat.closing(temporary(), function(log) return run_file(input, log) end)
  end)
end

---Writes the picture to `figure.file` and returns that name, or without a file returns it as text.
---@param figure rdc.PlotOptions
---@param curves rdc.Curve[] each with `x` and `y`
---@return string
function gnuplot.draw(figure, curves)
  if not (io and io.open and io.popen and os and os.tmpname and os.remove) then
    args.fail("plots need the io and os libraries to run gnuplot, and this host withholds them")
  end
  local terminal = terminal_for(figure)
  local picture = run(script_of(figure, curves, terminal))
  if terminal.finish then picture = terminal.finish(picture) end
  if not figure.file then return picture end
  write_file(figure.file, picture)
  return figure.file
end

return gnuplot
