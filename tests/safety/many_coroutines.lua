local COUNT = 2500
local alive = setmetatable({}, { __mode = "k" })

local function wait(state)
  local task = coroutine.yield(state.number)
  while true do task = coroutine.yield(task(state)) end
end

local function call(thread, task)
  return select(2, assert(coroutine.resume(thread, task)))
end

local function exercise()
  local threads = {}
  for number = 1, COUNT do
    threads[number] = coroutine.create(function()
      local state = { number = number, all = threads }
      alive[state] = true
      pcall(wait, state)
    end)
    assert(call(threads[number]) == number)
  end
  collectgarbage()

  -- Each resumes the next, so every stack is needed by several at once.
  local function sum_from(state)
    if state.number == COUNT then collectgarbage() return COUNT end
    local rest = call(threads[state.number + 1], sum_from)
    return state.number + rest
  end
  assert(call(threads[1], sum_from) == COUNT * (COUNT + 1) / 2)

  for number = 1, COUNT, 97 do
    local thread = threads[number]
    assert(debug.traceback(thread):find("pcall"))
    assert(call(thread, function(state) return state.number end) == number)
  end

  local function dive(depth) return depth == 0 and coroutine.yield(0) or 1 + select(2, pcall(dive, depth - 1)) end
  assert(call(threads[2], function() return dive(300) end) == 0)
  for number = 3, COUNT do call(threads[number], type) end
  assert(call(threads[2], 1) == 301)

  local function overflow() return pcall(tostring, setmetatable({}, { __tostring = tostring })) end
  assert(select(2, call(threads[3], overflow)):find("stack overflow"))
end

exercise()
collectgarbage()
collectgarbage()
assert(next(alive) == nil)
