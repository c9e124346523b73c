-- Fields are evaluated in order; later ones win, nil stores nothing, and items keep their own count.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local log = ""
local function note(value) log = log .. value return value end
local t = { note "a", [note "b"] = note "c", d = note "d", note "e" }
print(log, t[1], t[2], t.b, t.d)
t = { x = 1, x = 2, y = 1, y = nil, ["x"] = 3, z = nil }
print(t.x, t.y, next(t, "x"))
t = { [1] = "keyed", "item", [3] = "three", "second" }
print(t[1], t[2], t[3], #t)
t = { nil, nil, 3 }
print(#t, t[3], select("#", unpack { 1, nil, 3 }))
local made = {}
for i = 1, 3 do made[i] = { 0, n = 0, inner = { 0 } } made[i].inner[1] = i end
print(made[1] ~= made[2], made[1].inner[1], made[3].inner[1])
t = { 1 }
t = { t, t[1] + 1 }
print(t[1][1], t[2])
try(function() return { [nil] = 1 } end)
try(function() return { [0 / 0] = 1 } end)
