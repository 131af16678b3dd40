-- The bytes of a file or a pipe, up to a limit.
local args = require "rdc.internal.args"

local source = {}

-- A million rows of ten numbers with all their digits fit. Reading takes ten times a file's size in memory, or more.
local MAX_MEGABYTES = 256
source.MAX_BYTES = MAX_MEGABYTES * 1024 * 1024

-- A pipe has no size to ask for, so it is counted as it comes, in pieces of this size.
local PIECE_BYTES = 65536

---@param bytes integer
function source.check_size(bytes)
  if bytes > source.MAX_BYTES then args.fail("the data are larger than the limit of %d MiB", MAX_MEGABYTES) end
end

---@param file file*
---@return string?
local function next_piece(file)
  local piece, problem = file:read(PIECE_BYTES)
  if problem then args.fail("cannot be read: %s", problem) end
  return piece
end

---@param file file*
---@return string
local function contents(file)
  local size = file:seek "end"
  if size then file:seek "set" end
  -- A directory claims a size too, so its read must fail first.
  local pieces, total, piece = {}, 0, next_piece(file)
  source.check_size(size or 0)
  while piece do
    pieces[#pieces + 1], total = piece, total + #piece
    source.check_size(total)
    piece = next_piece(file)
  end
  return table.concat(pieces)
end

---@param path string
---@return string
function source.read(path)
  if not (io and io.open) then args.fail("this host has no 'io' library; give the text to 'parse'") end
  local file, problem = io.open(path, "rb")
  if not file then args.fail("cannot be opened: %s", problem:match ".*: (.*)" or problem) end
  local ok, result = pcall(contents, file)
  file:close()
  if not ok then error(result, 0) end
  return result
end

return source
