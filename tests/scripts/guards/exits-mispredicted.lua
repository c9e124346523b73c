-- A small function that stores is replaced by ones that yield, make tail calls or give several results.
N = 0
function leaf(x) N = N + 1; return x end
function wrap(x) N = N + 10; return leaf(x) end
function pair(x) N = N + 100; return x, leaf(x) end
local function count(...) return select("#", ...) end
local function id3(a, b, c) return c end
local function use(x)
  local a, b, c = wrap(x)
  local t = {wrap(x)}
  local d, e, f, g = pair(x)
  print(a, b, c, #t, count(wrap(x)), count(pair(x)), id3(wrap(x)), id3(0, wrap(x)), d, e, f, g, N)
end
use(1)
loadstring("function leaf(x) return x, 2, 3 end")(); use(1)
loadstring("function leaf(x) end")(); use(1)
loadstring("function leaf(x) return coroutine.yield(x) end")()
local co = coroutine.wrap(function() local s = 0 for i = 1, 3 do s = s + wrap(i) end return "end", s end)
local other = coroutine.wrap(wrap)
print(co(), other("o"), co(10), other(1, 2), co(20)); print(co(30)); print(N)
loadstring("function leaf(x) if x == 0 then return 'done', 2 end return wrap(x - 1) end")()
local function go() local a, b = wrap(1000000) return a, b end
print(go()); print(N)
