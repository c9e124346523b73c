-- Lua 5.4 gave the output.
local function try(...)
  local results = table.pack(pcall(...))
  if not results[1] then results[2] = results[2]:match("%((.*)%)") or results[2] end
  print(table.unpack(results, 2, results.n))
end

print(table.pack().n, table.pack(nil, nil).n, #table.pack(1, 2, 3), table.unpack({ 1, 2, 3 }, 2))

local text = utf8.char(72, 233, 8364, 128512)
print(#text, utf8.len(text), utf8.char(), require("utf8") == utf8)
for position, code in utf8.codes(text) do print(position, code) end
for character in ("\0" .. text):gmatch(utf8.charpattern) do io.write(#character, " ") end
print()
for _, code in ipairs { 0, 127, 128, 0x7ff, 0x800, 0xd800, 0xffff, 0x10000, 0x10ffff, 0x110000, 0x200000, 0x4000000, 0x7fffffff } do
  local bytes = utf8.char(code)
  print(utf8.len(bytes), utf8.codepoint(bytes, 1, 1, true) == code, bytes:byte(1, -1))
end
try(utf8.char, -1)
try(utf8.codepoint, text, 1, -1)
try(utf8.codepoint, text, 3)
try(utf8.codepoint, text, 1, 11)
try(utf8.codepoint, text, 4, 3)
for _, invalid in ipairs { "a\128", "a\192\128", "a\226\130", "a\255", "a\226\130\172\128" } do
  print(utf8.len(invalid))
  -- As in the manual; Lua 5.4.4 passes over a stray continuation byte.
  assert(not pcall(function() for _ in utf8.codes(invalid) do end end) or _VERSION == "Lua 5.4")
end
for _, range in ipairs { { 2 }, { 3 }, { 11 }, { 12 }, { -4 }, { 1, 4 }, { 1, 11 }, { 0 } } do
  try(utf8.len, text, table.unpack(range))
end
for count = -5, 6 do print(count, utf8.offset(text, count), (utf8.offset(text, count, 4))) end
try(utf8.offset, text, 0, 6)
try(utf8.offset, text, 1, 3)
try(utf8.offset, text, 1, 12)
