-- Functions that mostly see and give numbers also get strings, nil, too few values and other callers.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local function half(n) return n / 2 end
local function same(n) return n end
local function maybe(n) if n < 5 then return n elseif n == 5 then return end return n, "more" end
local function fib(n) if n + 0 < 2 then return n end return fib(n - 1) + fib(n - 2) end
local function run()
  for i = 1, 6 do io.write(half(i), " ", same(i), " ", select("#", maybe(i)), "; ") end
  print(half("8"), same("8"), same(), fib(10), fib("10"), type(fib("1")))
end
run()
try(half)
try(function() local n = half(false) return n end)
print(half(setmetatable({}, { __div = function() return "divided" end })))
local function count(first, last, step)
  local seen = {}
  for i = first, last, step do seen[#seen + 1] = i + 0 .. ":" .. type(i) end
  return table.concat(seen, " ")
end
print(count(1, 2, 1), count("1", "2", "1"), count(0.5, 2, 1))
