-- Prints the processor time of the longest frame, in milliseconds, for each way of making garbage.
-- A frame makes a thousand tables, and a structure of N tables lies beside them.
local N = 1000000

local world = {}

local function measure(name, frame)
  local longest = 0
  for number = 1, N / 250 do
    local start = os.clock()
    frame(number)
    longest = math.max(longest, os.clock() - start)
  end
  print(string.format("%s, %d million", name, N / 1e6), longest * 1000)
end

local function make_cycles()
  for _ = 1, 1000 do
    local event = { target = world }
    event.self = event
  end
end

local function drop_level(number)
  if number == 10 then world.level = nil end
  make_cycles()
end

-- Building is not a frame, and neither is the collection that it would leave owing.
local function build(add)
  world.level = nil
  collectgarbage()
  world.level = {}
  for i = 1, N do add(i) end
  collectgarbage()
end

build(function(i) world.level[i] = { id = i, parent = world.level } end)
measure("young cycles", make_cycles)
measure("a scene is dropped", drop_level)

build(function(i) world.level[i] = { i } end)
measure("a list is dropped", drop_level)

build(function() world.level = { next = world.level } end)
measure("a chain is dropped", drop_level)
