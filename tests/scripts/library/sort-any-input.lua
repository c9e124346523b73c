-- Each kind of element sorts, and no order of the input costs more than about n log n comparisons.
local function sorted(list, less)
  table.sort(list, less)
  return table.concat(list, " ")
end
print(sorted { 3, -1 / 0, 2.5, -7, 1e300, 0 })
print((sorted { "prefix12b", "prefix12", "b", "", "prefix12a", "b\0", "B" }:gsub("%z", "0")))
print(pcall(sorted, { 1, "2" }))

local size = 1000
for _, shape in ipairs {
  function(i) return i end, function(i) return -i end, function() return 0 end,
  function(i) return i * 7919 % size end,
} do
  local list, comparisons, is_ordered = {}, 0, true
  for i = 1, size do list[i] = { key = shape(i) } end
  table.sort(list, function(a, b)
    comparisons = comparisons + 1
    return a.key < b.key
  end)
  for i = 2, size do is_ordered = is_ordered and list[i - 1].key <= list[i].key end
  print(is_ordered, comparisons < 15 * size)
end
