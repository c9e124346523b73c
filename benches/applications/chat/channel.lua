-- A bounded queue between tasks. A sender waits while it is full, and a receiver while it is empty.

local Deque = require("deque")
local task = require("task")

local Channel = {}
Channel.__index = Channel

setmetatable(Channel, {
  __call = function(class, capacity)
    local self = setmetatable({}, class)
    self.capacity = capacity or 1
    self.items, self.senders, self.receivers = Deque.new(), Deque.new(), Deque.new()
    return self
  end,
})

local function wait(queue)
  queue:push((coroutine.running()))
  return coroutine.yield()
end

local function notify(queue)
  local thread = queue:pop()
  if thread then task.wake(thread) end
  return thread
end

function Channel:offer(item)
  if self.closed then return false, "closed" end
  if self.items:size() >= self.capacity then return false, "full" end
  self.items:push(item)
  notify(self.receivers)
  return true
end

function Channel:send(item)
  while true do
    local ok, reason = self:offer(item)
    if reason ~= "full" then return ok end
    wait(self.senders)
  end
end

function Channel:receive()
  while self.items:size() == 0 and not self.closed do wait(self.receivers) end
  notify(self.senders)
  return self.items:pop()
end

function Channel:close()
  self.closed = true
  while notify(self.receivers) or notify(self.senders) do end
end

-- Not an iterator, since Lua 5.1 cannot yield from one.
function Channel:each(consume)
  while true do
    local item = self:receive()
    if item == nil then return end
    consume(item)
  end
end

return Channel
