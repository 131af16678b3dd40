-- Where the tables and figures go.
local report = require "rdc.report"

local TABLE_FORMATS = { txt = report.text, md = report.markdown, csv = report.csv, tex = report.latex }
local FIGURE_FORMATS = { "svg", "png" }

---@class paper.Output
---@field folder string
local Output = {}
Output.__index = Output

---Prints a table, and saves it in each format.
---@param name string
---@param content rdc.Table
function Output:table(name, content)
  print(report.text(content))
  for extension, format in pairs(TABLE_FORMATS) do
    local file = assert(io.open(("%s/%s.%s"):format(self.folder, name, extension), "w"))
    assert(file:write(format(content)))
    assert(file:close())
  end
end

---A table in which each of our columns is followed by the paper's.
---@param name string
---@param content { title: string, notes: string[]?, keys: any[], headings: string[], decimals: integer? }
---@param ours fun(key: any, column: integer): number?
---@param theirs fun(key: any, column: integer): number?
function Output:beside(name, content, ours, theirs)
  local columns, rows = { "n" }, {}
  for _, heading in ipairs(content.headings) do
    columns[#columns + 1] = { name = heading, decimals = content.decimals }
    columns[#columns + 1] = { name = "paper", decimals = content.decimals }
  end
  for i, key in ipairs(content.keys) do
    rows[i] = { key }
    for j = 1, #content.headings do
      rows[i][2 * j], rows[i][2 * j + 1] = ours(key, j) or false, theirs(key, j) or false
    end
  end
  self:table(name, { title = content.title, notes = content.notes, columns = columns, rows = rows })
end

---@param name string
---@param draw fun(subject: any, options: table): string a function of rdc.plot
---@param subject any
---@param options table
function Output:figure(name, draw, subject, options)
  for _, extension in ipairs(FIGURE_FORMATS) do
    options.file = ("%s/%s.%s"):format(self.folder, name, extension)
    draw(subject, options)
  end
end

---@param folder string made if it is missing
---@return paper.Output
return function(folder)
  local status = os.execute(("mkdir -p -- '%s'"):format((folder:gsub("'", "'\\''"))))
  assert(status == true or status == 0, "cannot make the folder " .. folder) -- Lua 5.1 gives a number
  return setmetatable({ folder = folder }, Output)
end
