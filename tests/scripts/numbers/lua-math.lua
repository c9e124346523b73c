-- The members of math that mini-lua lacks, and arguments that convert.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
print(math.max(1, 5, 3), math.min(4, "2", 8), math.max(7), math.huge, math.pow(2, 10), math.floor("3.7"))
print(math.modf(-3.75))
print(math.modf(1 / 0))
print(math.frexp(48))
print(math.ldexp(0.75, 6), math.fmod(5.5, -2), math.mod(7, 3), math.sinh(1), math.cosh(1), math.tanh(1))
math.randomseed(42)
local first, inside = math.random(1000000), true
for _ = 1, 200 do
  local unit, die, span = math.random(), math.random(6), math.random(-2, 2)
  inside = inside and unit >= 0 and unit < 1 and die >= 1 and die <= 6 and span % 1 == 0 and span ^ 2 <= 4
end
math.randomseed(42)
print(inside, first == math.random(1000000), math.random(3, 3))
try(function() math.random(0) end)
try(function() math.max() end)
try(function() math.floor("x") end)
