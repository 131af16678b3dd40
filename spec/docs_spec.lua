-- The manual and the examples run as a reader would run them: in a fresh Lua, in an empty folder.
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local function absolute(folder) return host.shell("cd " .. host.quote(folder) .. " && pwd"):match "[^\n]+" end
local root, build = absolute ".", absolute(programs.build)

local function files(pattern)
  return host.shell(('for file in %s; do [ ! -f "$file" ] || echo "$file"; done'):format(pattern)):gmatch "[^\n]+"
end

local function run(arguments)
  local folder = host.folder()
  local paths = ("package.path, package.cpath = %q, %q"):format(root .. "/lua/?.lua", build .. "/?.so")
  return host.shell(("cd %s && %s -e %s %s"):format(host.quote(folder.path), host.interpreter, host.quote(paths),
    arguments))
end

--- The Lua blocks of a page. A text block that follows one, with only blank lines between, is its `output`.
local function lua_blocks(text)
  local blocks, open, last, number = {}, nil, nil, 0
  for line in (text .. "\n"):gmatch "(.-)\r?\n" do
    number = number + 1
    local indent, language = line:match "^(%s*)```%s*(%S*)"
    if open and language then
      open.text = table.concat(open, "\n")
      if open.language == "lua" then blocks[#blocks + 1] = open end
      if open.language == "text" and last and last.language == "lua" then last.output = open.text end
      open, last = nil, open
    elseif open then
      open[#open + 1] = line:sub(open.indent + 1)
    elseif language then
      open = { language = language, line = number, indent = #indent }
    elseif line:find "%S" then
      last = nil
    end
  end
  assert(not open, "a block is never closed")
  return blocks
end

--- What each block prints. They run in order, and share their globals.
local function outputs(page, blocks)
  local chunks, printed = {}, {}
  for k, block in ipairs(blocks) do
    local chunk = [[assert((loadstring or load)(("\n"):rep(%d) .. %q, %q))() io.write "\30"]]
    chunks[k] = "-e " .. host.quote(chunk:format(block.line, block.text, "@" .. page))
  end
  for output in run(table.concat(chunks, " ")):gmatch "([^\30]*)\30" do printed[#printed + 1] = output end
  return printed
end

--- Tabs and runs of spaces count alike, since a page shows what a terminal does.
local function as_seen(text) return (text:gsub("[ \t]+", " "):gsub(" ?\n ?", "\n"):match "^%s*(.-)%s*$") end

-- The other pages show compiled kernels, or are written in Lua 5.4.
local IN_EVERY_LUA = { ["README.md"] = true, ["docs/experiments.md"] = true }

describe("The manual", function()
  it("is read block by block, with the outputs that it shows", function()
    local blocks = lua_blocks "```lua\nx = 1\n```\nwords\n```text\nno\n```\n```lua\nprint(x)\n```\n\n```text\n1\n```"
    assert.same({ 2, nil, "1" }, { #blocks, blocks[1].output, blocks[2].output })
    assert.same({ "", "1\n" }, outputs("page", blocks))
  end)

  for page in files "README.md docs/*.md" do
    local blocks = lua_blocks(host.read(page))
    if #blocks > 0 then
      it("runs, and prints what it shows, in " .. page .. (IN_EVERY_LUA[page] and "" or " #compiled"), function()
        local printed = outputs(page, blocks)
        assert.equal(#blocks, #printed)
        for k, block in ipairs(blocks) do
          if block.output then assert.equal(as_seen(block.output), as_seen(printed[k]), page .. ":" .. block.line) end
        end
      end)
    end
  end
end)

describe("The example", function()
  for example in files "examples/*.lua" do
    if example ~= "examples/paper.lua" then -- `make paper` runs that one
      it(example .. " runs", function() assert.matches("%d", run(host.quote(root .. "/" .. example))) end)
    end
  end
end)
