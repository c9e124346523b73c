-- A roguelike that plays itself, to see whether its monsters are balanced.

local Signal = require "lib.signal"
local dice = require "lib.dice"
local Map = require "map"
local actors = require "actors"

local LEVELS = 60
local steps, dealt, kills, log = 0, {}, {}, {}

Signal.on("moved", function() steps = steps + 1 end)
Signal.on("hurt", function(_, amount, source)
  dealt[source.name] = (dealt[source.name] or 0) + amount
end)
Signal.on("hurt", function(victim, amount, source)
  table.insert(log, ("The %s hits the %s for %d."):format(source.name, victim.name, amount))
  if #log > 5 then table.remove(log, 1) end
end)
Signal.on("died", function(victim)
  if victim:is(actors.Monster) then kills[victim.name] = (kills[victim.name] or 0) + 1 end
end)

local function play()
  local level = { map = Map(56, 32), actors = {} }
  level.hero = actors.Hero(level, level.map.rooms[1])
  table.insert(level.actors, level.hero)
  for _, room in ipairs(level.map.rooms) do
    if not room.occupant then
      table.insert(level.actors, dice.pick(actors.bestiary)(level, room))
    end
  end
  for _ = 1, 400 do
    for _, actor in ipairs(level.actors) do actor:update() end
    for i = #level.actors, 1, -1 do
      if level.actors[i].dead then table.remove(level.actors, i) end
    end
    if level.cleared or level.hero.dead then break end
  end
  return level.cleared
end

local wins = 0
for _ = 1, LEVELS do
  if play() then wins = wins + 1 end
end

print(("cleared %d of %d levels; %d steps in all"):format(wins, LEVELS, steps))
for _, kind in ipairs(actors.bestiary) do
  print(kind.name, kills[kind.name], dealt[kind.name])
end
print(table.concat(log, "\n"))
