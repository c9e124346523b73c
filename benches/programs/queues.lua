-- Queues and stacks made with table.insert and table.remove: a maze, a search and an event list.
local seed = 13
local function random(limit)
  seed = seed * 16807 % 2147483647
  return seed % limit + 1
end

local side = 60
local steps = { { 1, 0 }, { -1, 0 }, { 0, 1 }, { 0, -1 } }
local function id(x, y) return (y - 1) * side + x end

local function carve()
  local doors, stack = { {} }, { { x = 1, y = 1 } }
  while #stack > 0 do
    local cell, choices = stack[#stack], {}
    for _, step in ipairs(steps) do
      local x, y = cell.x + step[1], cell.y + step[2]
      if x >= 1 and x <= side and y >= 1 and y <= side and not doors[id(x, y)] then
        table.insert(choices, { x = x, y = y })
      end
    end
    if #choices == 0 then
      table.remove(stack)
    else
      local chosen = table.remove(choices, random(#choices))
      local from, to = id(cell.x, cell.y), id(chosen.x, chosen.y)
      doors[to] = { from }
      table.insert(doors[from], to)
      table.insert(stack, chosen)
    end
  end
  return doors
end

local function route(doors, start, goal)
  local queue, parent = { start }, { [start] = start }
  while #queue > 0 do
    local room = table.remove(queue, 1)
    for _, neighbour in ipairs(doors[room]) do
      if not parent[neighbour] then
        parent[neighbour] = room
        table.insert(queue, neighbour)
      end
    end
  end
  local length = 0
  while goal ~= start do goal, length = parent[goal], length + 1 end
  return length
end

local function simulate(customers)
  local events, waiting, idle, waited = {}, {}, 3, 0
  local function schedule(time, kind)
    local at = #events + 1
    while at > 1 and events[at - 1].time > time do at = at - 1 end
    table.insert(events, at, { time = time, kind = kind })
  end
  schedule(0, "arrive")
  while #events > 0 do
    local event = table.remove(events, 1)
    if event.kind == "leave" then
      idle = idle + 1
    elseif customers > 0 then
      customers = customers - 1
      table.insert(waiting, event.time)
      schedule(event.time + random(10), "arrive")
    end
    if idle > 0 and #waiting > 0 then
      idle, waited = idle - 1, waited + event.time - table.remove(waiting, 1)
      schedule(event.time + random(30), "leave")
    end
  end
  return waited
end

local walked = 0
for _ = 1, 35 do
  local doors = carve()
  for _ = 1, 8 do walked = walked + route(doors, random(side * side), random(side * side)) end
end
print(walked, simulate(250000))
