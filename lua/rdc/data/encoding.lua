-- From the bytes of a file to valid UTF-8 without control characters, in which "\n" ends every line.
local args = require "rdc.internal.args"
local CODE_PAGES = require "rdc.data.code_pages"
local fault = require "rdc.data.fault"
local stray_byte = require("rdc.internal.text").stray_byte

local byte, char, floor = string.byte, string.char, math.floor

local encoding = {}

-- In the order in which they are tried, since the mark of UTF-32LE begins with that of UTF-16LE. `low` is the place of
-- a code unit's least significant byte.
local UNICODE = {
  { name = "utf-32le", mark = "\255\254\0\0", size = 4, low = 1 },
  { name = "utf-32be", mark = "\0\0\254\255", size = 4, low = 4 },
  { name = "utf-16le", mark = "\255\254", size = 2, low = 1 },
  { name = "utf-16be", mark = "\254\255", size = 2, low = 2 },
  { name = "utf-8", mark = "\239\187\191", size = 1 },
}

local SIGNATURES = {
  ["PK\3\4"] = "a zip archive, such as an .xlsx or .ods workbook", ["\208\207\17\224"] = "an .xls workbook",
  ["\31\139"] = "compressed by gzip", ["BZh91AY"] = "compressed by bzip2", ["\2537zXZ"] = "compressed by xz",
  ["\40\181\47\253"] = "compressed by zstd", ["%PDF-"] = "a PDF document", ["\137HDF"] = "an HDF5 file",
  ["\147NUMPY"] = "a NumPy array", ["MATLAB 5.0 MAT"] = "a MAT-file", ["MATLAB 7.3 MAT"] = "a MAT-file",
}

local MARKUP = {
  ["^<%?xml"] = "XML", ["^<!DOCTYPE"] = "HTML", ["^<!doctype"] = "HTML", ["^<html"] = "HTML", ["^{\\rtf"] = "RTF",
  ['^{[ \t\n]*"'] = "JSON", ["^%[[ \t\n]*[%[{]"] = "JSON",
}

-- Wide text is recognised, and then decoded, in pieces of this many bytes: a multiple of every unit's size.
local PIECE_BYTES = 4096

-- Western words have at most three accented letters in a row, while other alphabets have nothing else.
local FOREIGN_WORD = ("[\192-\255]"):rep(4)

---@param name string
---@return string
local function plain(name)
  return (name:gsub("[A-Z]", function(letter) return char(byte(letter) + 32) end):gsub("[-_ ]", ""))
end

local NAMES = args.keys(CODE_PAGES)
for _, name in ipairs { "utf-8", "utf-16", "utf-16le", "utf-16be", "utf-32", "utf-32le", "utf-32be" } do
  NAMES[#NAMES + 1] = name
end

local SPELLINGS = { latin1 = "iso-8859-1", macroman = "macintosh", ascii = "utf-8" }
for _, name in ipairs(NAMES) do
  SPELLINGS[plain(name)], SPELLINGS[plain(name):gsub("^windows", "cp"):gsub("^ibm", "cp")] = name, name
end

---The check of the option, which returns the encoding's usual name.
---@type rdc.Check
function encoding.check(value, what)
  return SPELLINGS[plain(args.string(value, what))] or args.choice(value, what, NAMES)
end

---@param code integer
---@return string
local function utf8_of(code)
  if code < 0x80 then return char(code) end
  local tail, room = "", 0x40
  repeat
    tail, code, room = char(0x80 + code % 0x40) .. tail, floor(code / 0x40), floor(room / 2)
  until code < room
  return char(0x100 - 2 * room + code) .. tail
end

---@param before string the text up to the fault
---@param name string
local function invalid(before, name)
  fault.at(fault.line_of(before, #before + 1), "this is not valid %s; the file is damaged, or needs another 'encoding'",
    name)
end

---@param bytes string
---@param at integer
---@param form table a row of UNICODE
---@return integer? nil if the bytes end too soon
local function code_unit(bytes, at, form)
  local a, b, c, d = byte(bytes, at, at + form.size - 1)
  if form.size == 2 then return b and (form.low == 1 and a + 256 * b or b + 256 * a) end
  if d and form.low == 4 then a, b, c, d = d, c, b, a end
  return d and a + 256 * (b + 256 * (c + 256 * d))
end

---@param bytes string
---@param at integer
---@param form table
---@return integer? code nil if there is no valid character
---@return integer? after
local function code_point(bytes, at, form)
  local code = code_unit(bytes, at, form)
  if not code or code > 0x10FFFF then return nil end
  if code < 0xD800 or code > 0xDFFF then return code, at + form.size end
  local low = form.size == 2 and code < 0xDC00 and code_unit(bytes, at + 2, form)
  if low and low >= 0xDC00 and low <= 0xDFFF then return 0x10000 + (code - 0xD800) * 0x400 + low - 0xDC00, at + 4 end
end

---@param bytes string
---@param form table
---@return string
local function from_wide(bytes, form)
  local zeros = ("\0"):rep(form.size - 1)
  local ascii = {}
  for code = 0, 127 do ascii[form.low == 1 and char(code) .. zeros or zeros .. char(code)] = char(code) end
  local pieces, at = {}, 1
  while at <= #bytes do
    local piece = bytes:sub(at, at + PIECE_BYTES - 1)
    local narrow = piece:gsub(("."):rep(form.size), ascii)
    if #narrow * form.size == #piece then
      at = at + #piece
    else
      local characters, stop = {}, at + #piece
      while at < stop do
        local code, after = code_point(bytes, at, form)
        if not code then invalid(table.concat(pieces) .. table.concat(characters), form.name) end
        characters[#characters + 1], at = utf8_of(code), after
      end
      narrow = table.concat(characters)
    end
    pieces[#pieces + 1] = narrow
  end
  return table.concat(pieces)
end

---@param bytes string
---@param name string
---@return string
local function from_code_page(bytes, name)
  local characters, code = {}, 128
  for digits in CODE_PAGES[name]:gmatch "[0-9A-F-]+" do
    if digits == "----" then
      local at = bytes:find(char(code), 1, true)
      if at then invalid(bytes:sub(1, at - 1), name) end
    else
      characters[char(code)] = utf8_of(tonumber(digits, 16))
    end
    code = code + 1
  end
  return (bytes:gsub("[\128-\255]", characters))
end

---Whether over a third of the first code units are ASCII, as a table's digits and separators make them.
---@param bytes string
---@param form table
---@return boolean
local function looks_wide(bytes, form)
  local length, ascii = math.min(#bytes, PIECE_BYTES), 0
  for at = 1, length, form.size do
    local code = code_unit(bytes, at, form)
    if code and code >= 9 and code < 127 then ascii = ascii + 1 end
  end
  return 3 * ascii * form.size > length
end

---The form of Unicode that a mark or the zero bytes show, and the bytes without the mark.
---@param bytes string
---@param given? string only a form whose name begins so will do
---@return table? form
---@return string bytes
local function unicode_form(bytes, given)
  local function allowed(form) return not given or form.name:sub(1, #given) == given end
  for _, form in ipairs(UNICODE) do
    if allowed(form) and bytes:sub(1, #form.mark) == form.mark then return form, bytes:sub(#form.mark + 1) end
  end
  for _, form in ipairs(UNICODE) do
    if form.name == given or form.size > 1 and allowed(form) and looks_wide(bytes, form) then return form, bytes end
  end
  if given and not CODE_PAGES[given] then invalid("", given) end
  return nil, bytes
end

---@param text string
local function refuse_binary(text)
  local at = text:match "^[ -\255\t-\r\27]*()"
  if at > #text then return end
  fault.at(fault.line_of(text, at), "the control character %d is not text; the file is binary, or needs an 'encoding'",
    byte(text, at))
end

---Without the Ctrl-Z of DOS, or the zeros that fill a last block.
---@param text string
---@return string
local function unpadded(text)
  local last = #text
  while byte(text, last) == 26 or byte(text, last) == 0 do last = last - 1 end
  return last < #text and text:sub(1, last) or text
end

---@param bytes string
---@param given? string
---@return string text, string name
local function to_utf8(bytes, given)
  local form, text = unicode_form(bytes, given)
  local wide = form and form.size > 1
  text = unpadded(wide and from_wide(text, form) or text)
  refuse_binary(text)
  if wide then return text, form.name end
  if CODE_PAGES[given] then return from_code_page(text, given), given end
  local stray, mixed = stray_byte(text)
  if not stray then return text, "utf-8" end
  if form or mixed then invalid(text:sub(1, stray - 1), "utf-8") end
  local foreign = text:find(FOREIGN_WORD, stray)
  if foreign then
    fault.at(fault.line_of(text, foreign), "the text is neither UTF-8 nor Western European; give its 'encoding', "
      .. 'such as "windows-1251", or save it as UTF-8')
  end
  return from_code_page(text, "windows-1252"), "windows-1252"
end

---@param bytes string
---@param given? string a name from `encoding.check`
---@return string text
---@return string name of the encoding
function encoding.decode(bytes, given)
  for signature, what in pairs(SIGNATURES) do
    if bytes:sub(1, #signature) == signature then args.fail("this is %s; save the table as plain CSV", what) end
  end
  local text, name = to_utf8(bytes, given)
  if text:find("\r", 1, true) then text = text:gsub("\r\n?", "\n") end
  if text:find("\f", 1, true) then text = text:gsub("\f", " ") end
  for pattern, what in pairs(MARKUP) do
    if text:find(pattern) then args.fail("this is %s; save the table as plain CSV", what) end
  end
  return text:sub(-1) == "\n" and text or text .. "\n", name
end

return encoding
