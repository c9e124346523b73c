-- The table library at its edges, with the names kept from Lua 5.0.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local t = { "a", "b", "c" }
print(table.remove(t), table.remove(t, 1), #t, t[1])
print(select("#", table.remove({})), select("#", table.remove(t, 5)), #t)
table.insert(t, 1, "front") table.insert(t, 3, "back") table.insert(t, 6, "far")
print(t[1], t[2], t[3], t[4], t[6], table.maxn(t), table.maxn { [1.5] = 1, x = 2 }, table.getn { 1, 2 })
print(table.concat({ 1, 2.5, "x" }, ", "), table.concat({ 1, 2, 3 }, "", 2), unpack({ 1, 2, 3 }, 2))
print(table.foreachi({ 5, 6, 7 }, function(i, v) if v == 6 then return i end end))
table.foreach({ key = "value" }, print)
print(rawget(rawset({}, 1, "raw"), 1), rawequal("a", "a"), next({}))
try(function() table.insert(t) end)
try(function() table.insert(t, 1, 2, 3) end)
try(function() table.insert(nil, 1) end)
try(function() table.concat({ {} }) end)
try(function() table.sort({ 1, 2 }, 3) end)
for _, size in ipairs { 2, 3, 17, 500 } do
  for _, key in ipairs { function(i) return i end, function(i) return -i end, function(i) return i * 7 % 5 end } do
    local list, sorted = {}, true
    for i = 1, size do list[i] = key(i) end
    table.sort(list)
    for i = 2, size do sorted = sorted and list[i - 1] <= list[i] end
    io.write(tostring(sorted), " ")
  end
end
print()
