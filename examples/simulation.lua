-- What each animal of simulation.rs does on a tick. `animal` and `meadow` are Rust's.

local STEPS = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }

local function graze(animal, meadow)
  local best, most = nil, meadow:grass(animal.x, animal.y)
  for _, step in ipairs(STEPS) do
    local grass = meadow:grass(animal.x + step[1], animal.y + step[2])
    if grass > most then best, most = step, grass end
  end
  if best then animal:move(best[1], best[2]) end
  animal.energy = animal.energy + meadow:eat(animal.x, animal.y)
end

-- A goat does not look where it goes: it keeps its heading until it finds a bare patch.
local function roam(animal, meadow, memory)
  memory.heading = memory.heading or 1
  local step = STEPS[memory.heading]
  animal:move(step[1], step[2])
  local eaten = meadow:eat(animal.x, animal.y)
  if eaten < 3 then memory.heading = memory.heading % #STEPS + 1 end
  animal.energy = animal.energy + eaten
end

local habits = { sheep = graze, goat = roam }

-- Returns true if the animal has a young one.
return function(animal, meadow, memory)
  habits[animal.kind](animal, meadow, memory)
  animal.energy = animal.energy - 3
  if animal.energy > 60 then
    animal.energy = animal.energy - 40
    return true
  end
end
