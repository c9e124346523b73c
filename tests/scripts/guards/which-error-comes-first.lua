-- With several mistakes in one statement, the one that Lua reaches first is reported, after the same effects.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local function note(text, value) io.write(text, " ") return value end
local function loop(body)
  try(function() for i = 1, 5 do body(i < 4 and { n = i } or nil, i < 4 and i or {}) end end)
end
loop(function(t, n) return n + 1 + t.n end)
loop(function(t, n) return n + (1 + t.n) end)
loop(function(t, n) t.n = n * 2 end)
loop(function(t, n) t.n = note("value", n) end)
loop(function(t, n) return n * note("right", 2), t.n end)
loop(function(t, n) return n .. t.n .. n end)
loop(function(t, n) return math.max(n, t.n) end)
loop(function(t, n) for _ = n, note("limit", 0) do end end)
try(function() absent(note("argument")) end)
try(function() absent.field(note("not reached")) end)
try(function() local t = {} t:absent(note("argument")) end)
try(function() return nil + note("a", {}) * note("b", true) end)
