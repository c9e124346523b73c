-- A collection advances in small steps while references move about. Nothing live may be emptied.
local seed = 7
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n + 1
end

-- Garbage loses its tables first, so a node that was taken for garbage has no `proof`.
local function new_node()
  local node = { proof = {} }
  node.self = node
  return node
end
local function check(node) assert(node == nil or node.proof and node.self == node) return node end

local list, set, weak_values, weak_keys = {}, {}, setmetatable({}, { __mode = "v" }), setmetatable({}, { __mode = "k" })
for i = 1, 300 do list[i] = new_node() end
local hand, revived = new_node(), nil
local keeper = coroutine.wrap(function(held)
  while true do held = coroutine.yield(held, (function() return held end)()) end
end)
local swapper = coroutine.wrap(function(first)
  local kept = new_node()
  while true do kept, first = first, kept first = coroutine.yield(first) end
end)

local moves = {
  function() table.insert(list, 1, hand) hand = table.remove(list) end,
  function() list[#list + 1] = hand hand = table.remove(list, 1) end,
  function() local at = random(#list) list[at], hand = hand, list[at] end,
  function() hand.next = hand.next or new_node() hand.next.back, hand = hand, hand.next end,
  function() local back = hand.back if back then hand.back, hand = nil, back end end,
  function() set[hand] = true hand = new_node() end,
  function() local key = next(set) if key then set[key] = nil hand = key end end,
  function() set[hand] = true set[hand] = nil set[hand] = true end,
  function() hand.next = new_node() weak_values[random(8)] = hand hand = new_node() end,
  function() local found = weak_values[random(8)] hand = found and found.next or hand end,
  function() weak_keys[hand] = true end,
  function() hand = next(weak_keys) or hand end,
  function() hand = swapper(hand) end,
  function() hand = keeper(hand) end,
  function()
    local node, proxy = hand, newproxy(true)
    getmetatable(proxy).__gc = function() revived = check(node) end
  end,
  function() if revived then hand, revived = revived, nil end end,
}

-- Only these steps advance it, so one of them ends each collection.
local function step(size)
  local has_ended = collectgarbage("step", size)
  collectgarbage("stop")
  return has_ended
end

local collections = 0
while collections < 12 do
  for _ = 1, 3 do
    moves[random(#moves)]()
    check(check(hand).next)
  end
  if step(random(3) - 1) then
    collections = collections + 1
    for _, node in ipairs(list) do check(check(node).back) end
    for node in pairs(set) do check(check(node).next) end
    for node in pairs(weak_keys) do check(node) end
  end
end
print(#list)

-- Using garbage through a weak table between the steps does not keep it.
local listeners = setmetatable({}, { __mode = "k" })
local function listen() for _ = 1, 10 do listeners[new_node()] = true end end
local function notify() for node in pairs(listeners) do hand.last = check(node) hand.last = nil end end
listen()
for _ = 1, 4 do
  repeat notify() until step(0)
end
print(next(listeners))
