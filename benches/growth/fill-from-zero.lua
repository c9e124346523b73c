-- Filling an array that starts at 0.
local N = 1000000
local t, sum = {}, 0
for i = 0, N - 1 do t[i] = 1 end
for i = 0, #t do sum = sum + t[i] end
print(sum == N)
