-- A call gives more or fewer results than was predicted, and they wait while its caller exits.
local function pair(x) return x, x + 1 end
local function count(...) return select("#", ...), ... end
local function add(a, b) return (a or 0) + (b or 0) end
local callees = {pair}
local function run(x)
  local callee = callees[1]
  print(add(callee(x)), #{callee(x)}, math.max(0, callee(x)), count(callee(x)))
  return 0, callee(x)
end
for _, source in ipairs{"return ..., 5", "return", "return ...", "return 1, 2, '3', 4"} do
  print(run(1))
  loadstring("local list, new = ... list[1] = new")(callees, loadstring(source))
end
print(run(1))

local function forward(list, ...)
  local first = list[1] + 1
  return first, ...
end
local function outer(list, ...)
  local a, b, c = forward(list, ...)
  return a, b, c, select("#", forward(list, list[2], ...))
end
print(outer({1}, "a"))
print(outer({"1"}, "a", nil, "c"))

-- Only the first result is taken, and a later call has results of its own before the exit.
local function kinds(text, list)
  local first = type(text:find("b"))
  local second = type(text:match("(a)(b)"))
  return first, second, list[1] + 1
end
print(pcall(kinds, "ab", {1}))
print(pcall(kinds, "ab", {"1"}))
local function rest(text, ...) return type(text:find("b")), select("#", ...), ... end
print(pcall(rest, "ab", 1, 2))
