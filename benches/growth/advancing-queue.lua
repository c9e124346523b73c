-- A queue whose head advances, and which grows by one for every two that it serves.
local N = 300000
local queue, head, tail = {}, 1, 0
for i = 1, N do
  tail = tail + 1
  queue[tail] = i
  if i % 3 > 0 then queue[head], head = nil, head + 1 end
end
print(queue[tail] == N and queue[head - 1] == nil)
