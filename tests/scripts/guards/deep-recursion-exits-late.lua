-- A function that needs no frame takes a side exit with thousands of calls still open.
local function sum(list, position)
  if position > #list then return 0 end
  local own = {weight = position % 3}
  return sum(list, position + 1) + list[position] * own.weight
end
local list = {}
for i = 1, 15000 do list[i] = i end
print(sum(list, 1))
list[15000] = "7"
print(sum(list, 1))
print(coroutine.wrap(sum)(list, 1))
list[14999] = false
print((pcall(sum, list, 1)))

-- Each open call goes on with what it had done so far, and does that only once.
local function visit(node, log)
  if not node then return 0, 0 end
  log.visits = log.visits + 1
  local count, total = visit(node.next, log)
  log.returns = log.returns + 1
  return count + 1, total + node.value
end
local head = {value = "5"}
for i = 1, 5000 do head = {value = 1, next = head} end
local log = {visits = 0, returns = 0}
print(visit(head, log))
print(log.visits, log.returns)
