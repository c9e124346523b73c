-- Sorting input that is ascending, descending or all equal.
local N = 30000
local sorted = true
for slope = -1, 1 do
  local t = {}
  for i = 1, N do t[i] = i * slope end
  table.sort(t, function(a, b) return a < b end)
  for i = 2, N do sorted = sorted and t[i - 1] <= t[i] end
end
print(sorted)
