-- Any iterator works: stateless, a closure, a callable table, with few or many values.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local function upto(limit, n) if n < limit then return n + 1, n * n, "x" end end
for n, square, x, none in upto, 2, 0 do print(n, square, x, none) end
for n in upto, 3, 0 do io.write(n, " ") n = 100 end
local callable = setmetatable({}, { __call = function(_, state, n) return upto(state, n or 0) end })
for n in callable, 2 do io.write(n, " ") end
local given = false
for value in function() if not given then given = true return false end end do print(value) end
for i, v in ipairs { 1, false, nil, 4 } do print(i, v) end
for k, v in next, { only = 1 } do print(k, v) end
for i, v in ipairs(setmetatable({ 1 }, { __index = { 1, 2 } })) do print(i, v) end
local step, list, start = ipairs { "a" }
print(start, step(list, start))
try(function() for _ in 5 do end end)
try(function() for _ in pairs(nil) do end end)
