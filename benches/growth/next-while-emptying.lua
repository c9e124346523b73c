-- Emptying a table by always taking the first key that next gives.
local N = 3000
local t, taken = {}, 0
for i = 1, N do t[i], t["key" .. i] = i, i end
local key = next(t)
while key ~= nil do
  t[key], taken = nil, taken + 1
  key = next(t)
end
print(taken == 2 * N)
