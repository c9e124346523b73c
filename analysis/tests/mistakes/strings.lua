local line = io.read()
print(line:find("[a-z")) --! bad_pattern
print(line:find("(")) --! bad_pattern
print(line:gsub("%", "percent")) --! bad_pattern
print(line:gsub("(%a)(%d)", "%3")) --! bad_pattern
print(line:gsub("a", "100%")) --! bad_pattern
for word in string.gmatch(line, "%a+)") do print(word) end --! bad_pattern
====
local DATE = "(%d+)-(%d+-(%d+)"
local function parse(text) return text:match(DATE) end --! bad_pattern
return parse
====
local format = string.format
print(format("%d items", {})) --! bad_format
print(("%s and %s"):format("a")) --! bad_format
print(format("%5.2z", 1)) --! bad_format
print(format("%s", 1, 2)) --! bad_format
print(format("%s", true)) --! bad_format
====
local function printf(format, ...) io.write(string.format(format, ...)) end
printf("%d\n", 1)
printf("%d of %d\n", 1) --! bad_format
printf("%d\n", "one") --! bad_format
====
local function split(text, pattern)
  local parts = {}
  for part in text:gmatch(pattern) do parts[#parts + 1] = part end
  return parts
end
print(split("a,b", "[^,]+"))
print(split("a,b", "[^,+")) --! bad_pattern
====
local key, value = io.read():match("(%w+)=%w+") --! bad_pattern
print(key, value)
====
local ROW = "%-10s %5d"
print(ROW:format("a")) --! bad_format
print(string.format("%d%", 50)) --! bad_format
====
print(io.read():gsub("a", true)) --! wrong_type
