-- Making cyclic garbage beside a large heap that stays alive.
local N = 100000
local live = {}
for i = 1, N do live[i] = { previous = live[i - 1] } end
for i = 1, 5 * N do
  local garbage = { live[i % N + 1] }
  garbage.self = garbage
end
print(live[N].previous == live[N - 1])
