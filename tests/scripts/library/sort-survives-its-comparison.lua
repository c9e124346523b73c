-- Lua leaves these open. Here ties keep their order, and the table changes only once, at the end.
local list = { "bb", "a", "cc", "d", "aa" }
table.sort(list, function(a, b) return #a < #b end)
print(table.concat(list, " "))

list = { { 3 }, { 1 }, { 2 } }
table.sort(list, function(a, b)
  list[1], list[2], list[3] = nil
  collectgarbage()
  return a[1] < b[1]
end)
print(list[1][1], list[2][1], list[3][1])

list = { 5, 3, 9, 1, 7 }
print(pcall(table.sort, list, function(a, b) return a ~= 9 and a < b or error("stop", 0) end))
print(table.concat(list, " "))
table.sort(list, function() return true end)
table.sort(list)
print(table.concat(list, " "))
