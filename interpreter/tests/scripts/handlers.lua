local function call(f, ...) return f(...) end
local function call_one(f, x)
  local first, second = f(x)
  assert(second == nil)
  return first
end
local object = setmetatable({}, { __call = function(_, x) return x + 1 end })
local cases = {
  { math.floor, 2.5, 2 }, { math.floor, "2.5", 2 }, { math.ceil, 2.5, 3 }, { math.abs, -4, 4 },
  { function(x) return -x end, 4, -4 }, { object, 1, 2 }, { type, 1, "number" },
  { tostring, 1, "1" }, { string.upper, "a", "A" }, { math.sqrt, 9, 3 }, { string.byte, "a", 97 },
}
for _ = 1, 3 do
  for _, case in ipairs(cases) do
    assert(call(case[1], case[2]) == case[3] and call_one(case[1], case[2]) == case[3])
  end
end
for _, f in ipairs({ math.floor, math.ceil, math.abs, math.sqrt, math.sin }) do
  assert(not pcall(call, f, {}) and not pcall(call, f, nil) and not pcall(call, f, true))
end
assert(select("#", call(table.insert, {}, 1)) == 0 and select("#", call(assert, 1, 2, 3)) == 3)
assert(select("#", call(select, 2, "a")) == 0 and select("#", call(pairs, {})) == 3)

-- A result reaches the next instruction from the slow path too, and after a jump.
local boxed = setmetatable({}, { __add = function() return 10 end, __index = function() return 3 end })
local function chain(a, b, list) return list[(a + b) * 2 - 18] end
assert(chain(boxed, 1, { "x", "y" }) == "y" and chain("9", 1, { "x", "y" }) == "y")
assert(boxed.missing * 2 == 6)
local function choose(a, b) return (a or b + 1) * 2 end
assert(choose(5, 1) == 10 and choose(nil, 1) == 4)
return 1
