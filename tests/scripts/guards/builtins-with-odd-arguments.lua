-- A builtin called by name gives what it gives when called through pcall, whatever its arguments.
-- Each line is a builtin and how many of its calls succeed.
local cases = {
  { "abs", 1, math.abs, function(a) local r = math.abs(a) return r end },
  { "ceil", 1, math.ceil, function(a) local r = math.ceil(a) return r end },
  { "floor", 1, math.floor, function(a) local r = math.floor(a) return r end },
  { "sqrt", 1, math.sqrt, function(a) local r = math.sqrt(a) return r end },
  { "log", 1, math.log, function(a) local r = math.log(a) return r end },
  { "max", 2, math.max, function(a, b) local r = math.max(a, b) return r end },
  { "min", 3, math.min, function(a, b, c) local r = math.min(a, b, c) return r end },
  { "fmod", 2, math.fmod, function(a, b) local r = math.fmod(a, b) return r end },
  { "pow", 2, math.pow, function(a, b) local r = math.pow(a, b) return r end },
  { "sub", 2, string.sub, function(a, b) local r = string.sub(a, b) return r end },
  { "sub", 3, string.sub, function(a, b, c) local r = string.sub(a, b, c) return r end },
  { "byte", 1, string.byte, function(a) local r = string.byte(a) return r end },
  { "byte", 2, string.byte, function(a, b) local r = string.byte(a, b) return r end },
  { "len", 1, string.len, function(a) local r = string.len(a) return r end },
  { "tonumber", 1, tonumber, function(a) local r = tonumber(a) return r end },
  { "tostring", 1, tostring, function(a) local r = tostring(a) return r end },
  { "type", 1, type, function(a) local r = type(a) return r end },
  { "assert", 2, assert, function(a, b) local r = assert(a, b) return r end },
  { "rawequal", 2, rawequal, function(a, b) local r = rawequal(a, b) return r end },
  { "rawget", 2, rawget, function(a, b) local r = rawget(a, b) return r end },
  { "getmetatable", 1, getmetatable, function(a) local r = getmetatable(a) return r end },
  { "setmetatable", 2, setmetatable, function(a, b) local r = setmetatable(a, b) return r end },
  { "insert", 2, table.insert, function(a, b) table.insert(a, b) end },
  { "remove", 1, table.remove, function(a) local r = table.remove(a) return r end },
  { "remove", 2, table.remove, function(a, b) local r = table.remove(a, b) return r end },
}
local small = {
  { "char", 1, string.char, function(a) local r = string.char(a) return r end },
  { "insert", 3, table.insert, function(a, b, c) table.insert(a, b, c) end },
  { "select", 3, select, function(a, b, c) local r = select(a, b, c) return r end },
}
local zero = tonumber("0")
local LIST, GUARDED = {}, { __metatable = "locked", __tostring = function() return "guarded" end }
local values = { nil, false, 2, zero, -zero, -1, 2.5, -0.5, 300, "", "2", "#", "text", LIST, GUARDED }
local wild = { zero / zero, 1 / zero, -2 ^ 63, 2 ^ 53 }

local function fresh(value)
  if value == LIST then return { 10, 20, 30 } end
  return value == GUARDED and setmetatable({ 1 }, GUARDED) or value
end
local function show(v)
  if type(v) ~= "table" then return type(v) .. (v ~= v and "nan" or tostring(v):gsub("0x%x+", "")) end
  return "{" .. show(v[1]) .. show(v[2]) .. show(v[3]) .. show(v[4]) .. type(getmetatable(v))
end
local function outcome(f, arity, a, b, c)
  a, b, c = fresh(a), fresh(b), fresh(c)
  local ok, result = pcall(f, unpack({ a, b, c }, 1, arity))
  return ok and show(result) .. show(a)
end
local function run(list, count)
  for _, case in ipairs(list) do
    local name, arity, builtin, by_name = unpack(case)
    local successes = 0
    for i = 1, count do
      for j = 1, arity > 1 and count or 1 do
        for k = 1, arity > 2 and count or 1, 2 do
          local expected = outcome(builtin, arity, values[i], values[j], values[k])
          local actual = outcome(by_name, arity, values[i], values[j], values[k])
          if actual ~= expected then print("differs", name, i, j, k, expected, actual) end
          if actual then successes = successes + 1 end
        end
      end
    end
    print(name, successes)
  end
end
-- What a position beyond 32 bits means is left to the implementation, so `small` gets none.
run(small, 15)
for i, value in ipairs(wild) do values[15 + i] = value end
run(cases, 19)
