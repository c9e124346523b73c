-- The length of a table that has a gap, while it grows beyond the gap.
local N = 200000
local t, least = {}, N
for i = 1, N do t[i] = i end
t[N / 2] = nil
for i = N + 1, 2 * N do
  t[i] = i
  least = math.min(least, #t)
end
print(least >= N / 2 - 1)
