-- Runs coroutines in turn, on a clock that ticks whenever all of them wait.

local Deque = require("deque")

local task = { now = 0, switches = 0, failures = {} }

local ready = Deque.new()
local alarms, sleepers = {}, 0

function task.wake(thread, ...)
  ready:push({ thread = thread, n = select("#", ...), ... })
end

function task.spawn(body, ...)
  task.wake(coroutine.create(body), ...)
end

function task.sleep(ticks)
  local time = task.now + ticks
  alarms[time] = alarms[time] or {}
  table.insert(alarms[time], (coroutine.running()))
  sleepers = sleepers + 1
  coroutine.yield()
end

function task.run()
  while ready:size() > 0 or sleepers > 0 do
    for job in ready.pop, ready do
      task.switches = task.switches + 1
      local ok, message = coroutine.resume(job.thread, unpack(job, 1, job.n))
      if not ok then table.insert(task.failures, message) end
    end
    task.now = task.now + 1
    for _, thread in ipairs(alarms[task.now] or {}) do
      sleepers = sleepers - 1
      task.wake(thread)
    end
    alarms[task.now] = nil
  end
end

return task
