-- Two names are one table on some paths and turns, and two tables on others.
local kept
local function branch(is_shared, escapes)
  local first = {x = 1}
  local second = is_shared and first or {x = 1}
  if escapes then kept = first end
  second.x = second.x + 1
  if kept then kept.x = kept.x * 10 end
  return first.x, second.x, first == second
end
for case = 0, 3 do print(branch(case % 2 == 0, case >= 2)) end

local function rotate(at)
  local a, b, sum = {x = 1}, {x = 2}, 0
  for i = 1, 5 do
    a.x = a.x + 1
    sum = sum * 3 + b.x
    if i == at then b = a elseif i == at + 2 then a = {x = a.x} else a, b = b, a end
  end
  return sum, a == b
end
for at = 0, 5 do print(rotate(at)) end

local function chain(count)
  local head = {depth = 0}
  for i = 1, count do
    head = {depth = head.depth + 1, rest = head}
    if i == 3 then head.rest.rest = head end
  end
  return head.depth, head.rest and head.rest.rest and head.rest.rest.depth
end
for count = 0, 4 do print(chain(count)) end
