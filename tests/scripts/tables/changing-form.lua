-- A table keeps its contents as it turns from record to dictionary, and from queue to sparse array.
local function census(t)
  local count, sum = 0, 0
  for key, value in pairs(t) do
    assert(t[key] == value)
    count, sum = count + 1, sum + value
  end
  return count, sum
end
local t = { x = 1, y = 2 }
for i = 1, 300 do t["k" .. i] = i end
for i = 1, 300, 2 do t["k" .. i] = nil end
t.x, t.k1 = nil, 1000
print(t.x, t.y, t.k1, t.k2, census(t))
local queue, head, tail = {}, 1, 0
for i = 1, 5000 do
  tail = tail + 1
  queue[tail] = i
  if i % 3 > 0 then queue[head], head = nil, head + 1 end
end
print(queue[head], queue[head - 1], census(queue))
while next(queue) do queue[next(queue)] = nil end
print(#queue, census(queue))
for i = 100, -5, -1 do queue[i] = i end
print(#queue, census(queue))
