-- Runs each program on standard input in fresh globals, and writes its transcript. A zero byte
-- ends each program and each transcript. src/transcript.rs gives mua the same `show`.
local _G, next, type, tostring, select, pcall = _G, next, type, tostring, select, pcall
local assert, loadstring, rawset, setmetatable = assert, loadstring, rawset, setmetatable
local format, gsub, byte = string.format, string.gsub, string.byte
local concat, sort, write = table.concat, table.sort, io.write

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

local originals = {}
for _, library in next, { _G, math, string, table, getmetatable("") } do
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

for source in string.gmatch(io.read("*a"), "(%Z*)%z") do
  local has_ended, message = pcall(assert(loadstring(source, "@program")))
  restore()
  if not has_ended then write("error: ", message, "\n") end
  write("\0")
end
