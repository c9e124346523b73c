-- A list has a gap while its tail is cleared, and is a sequence again after, unless a key is left.
local function show(list)
  local keys = {}
  for key in pairs(list) do keys[#keys + 1] = key end
  table.sort(keys)
  return table.concat(keys, " ")
end
for kept = 0, 3 do
  local list = { 1, 2, 3, 4, 5, 6 }
  for round = 1, 3 do
    for i = kept + 1, #list do list[i] = nil end
    local length = #list
    for i = 1, 4 do table.insert(list, round * i) end
    table.insert(list, 2, 0)
    print(length, #list, table.remove(list, 1), table.concat(list, " "))
  end
end
local list = { 1, 2, 3, 4, 5, 6, 7, 8 }
list[6] = nil
for i = 1, 5 do list[i] = nil end
for i = 1, 6 do list[i] = i end
print(#list, show(list))
for i = 1, 7 do list[i] = nil end
list[8] = nil
list[1], list[3] = 1, 3
list[2] = 2
print(#list, show(list))
