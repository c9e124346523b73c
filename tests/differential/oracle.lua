-- Runs each program on standard input in fresh globals, and writes its transcript. A zero byte
-- ends each program and each transcript. A program is a list of files, the main one first: a name on
-- a line, the text, and the byte 1. src/transcript.rs gives mua the same `show` and `try`.
if jit then jit.off() end

local _G, next, type, tostring, select, pcall = _G, next, type, tostring, select, pcall
local assert, loadstring, rawset, setmetatable = assert, loadstring, rawset, setmetatable
local format, gsub, gmatch, byte = string.format, string.gsub, string.gmatch, string.byte
local preload = package.preload
local concat, sort, output = table.concat, table.sort, io.write

-- An error's level may reach this file, where mua has the host, which has no position.
local own_position = gsub(debug.getinfo(1).short_src, "%p", "%%%0") .. ":%d+: "
local function write(text, ending)
  output(gsub(text, own_position, ""), ending)
end

local escapes = { ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t", ["\\"] = "\\\\", ["'"] = "\\'", ['"'] = '\\"' }
local function escape(character)
  return escapes[character] or format("\\x%02x", byte(character))
end

local function describe(value, depth)
  local kind = type(value)
  if kind == "boolean" then
    return tostring(value)
  elseif kind == "number" then
    if value ~= value then return "nan" end
    if value % 1 == 0 and -1e17 < value and value < 1e17 then return format("%.0f", value) end
    return (gsub(format("%.16e", value), "e%+?(%-?)0?(%d)", "e%1%2"))
  elseif kind == "string" then
    return '"' .. gsub(value, "[%c\\'\"\128-\255]", escape) .. '"'
  elseif kind == "table" and depth > 0 then
    local entries = {}
    for key, item in next, value do
      entries[#entries + 1] = describe(key == 0 and 0 or key, 0) .. "=" .. describe(item, depth - 1)
    end
    sort(entries)
    return "{" .. concat(entries, ",") .. "}"
  end
  return kind
end

function show(...)
  local texts = { ... }
  for position = 1, select("#", ...) do
    texts[position] = describe(texts[position], 2)
  end
  write(concat(texts, " "), "\n")
end

local function write_error(thrown)
  local kind = type(thrown)
  if kind ~= "string" and kind ~= "number" then thrown = "(error object is a " .. kind .. " value)" end
  write("error: " .. thrown, "\n")
end

function try(run, a, b)
  if type(run) ~= "function" then return end
  local has_ended, result = pcall(run, a, b)
  if has_ended then write(describe(result, 2), "\n") else write_error(result) end
end

local originals = {}
for _, library in next, { _G, math, string, table, coroutine, getmetatable(""), preload, package.loaded, bit } do
  originals[library] = {}
  for name, value in next, library do originals[library][name] = value end
end

local function restore()
  for library, original in next, originals do
    setmetatable(library, nil)
    for name in next, library do library[name] = original[name] end
    for name, value in next, original do rawset(library, name, value) end
  end
end

for program in gmatch(io.read("*a"), "(%Z*)%z") do
  local main
  for name, source in gmatch(program, "([^\n]*)\n([^\1]*)\1") do
    local chunk = assert(loadstring(source, "@" .. name))
    if main then preload[name] = chunk else main = chunk end
  end
  local has_ended, message = pcall(main)
  restore()
  if not has_ended then write_error(message) end
  output("\0")
end
