local function sum(...)
  local total = 0
  for _, n in ipairs({ ... }) do total = total + n end
  return total
end
local function pass(...) return ... end
local function twice(first, ...) return first, pass(pass(...)) end

-- Each depth puts the end of a segment at another place in the lists.
local function below(depth, list)
  if depth > 0 then return 0 + below(depth - 1, list) end
  local before = { "kept" }
  local total = sum(twice(unpack(list)))
  collectgarbage("step")
  assert(before[1] == "kept" and select("#", pass(twice(unpack(list)))) == math.max(#list, 1))
  return total
end

for _, length in ipairs({ 0, 1, 3, 50, 200, 5000 }) do
  local list = {}
  for i = 1, length do list[i] = i end
  for depth = 0, 70 do
    assert(coroutine.wrap(below)(depth, list) == length * (length + 1) / 2)
  end
end

-- Tail calls stay in one place, whatever their arguments.
local function grow(count, ...)
  if count == 0 then return select("#", ...) end
  return grow(count - 1, count, ...)
end
assert(coroutine.wrap(grow)(2000) == 2000)
local function spin(count, ...)
  if count == 0 then return ... end
  return spin(count - 1, ...)
end
assert(spin(300000, "done") == "done")
return 1
