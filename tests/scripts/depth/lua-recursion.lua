-- Recursion 100,000 deep: plain, through a method with varargs, and in a coroutine that yields at the bottom.
local function sum(n) return n == 0 and 0 or n + sum(n - 1) end
local walker = {}
function walker:down(n, ...) return n == 0 and select("#", ...) or 1 + self:down(n - 1, ...) end
local function dive(n) return n == 0 and coroutine.yield("bottom") or 1 + dive(n - 1) end
print(sum(100000), walker:down(100000, nil, nil))
local co = coroutine.wrap(dive)
print(co(100000), co(5))
