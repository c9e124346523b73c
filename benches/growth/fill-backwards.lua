-- Filling an array from its last element to its first.
local N = 300000
local t, sum = {}, 0
for i = N, 1, -1 do t[i] = 1 end
for i = 1, #t do sum = sum + t[i] end
print(sum == N)
