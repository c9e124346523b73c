-- The hero and the monsters.

local Object = require "lib.object"
local Signal = require "lib.signal"
local dice = require "lib.dice"

local Actor = Object:extend()
Actor.sight = 7

function Actor:init(level, tile, health)
  self.level, self.health, self.effects = level, health, {}
  self:moveTo(tile)
end

function Actor:moveTo(tile)
  if tile.occupant then return false end
  if self.tile then self.tile.occupant = nil end
  self.tile, tile.occupant = tile, self
  Signal.emit("moved", self, tile.x, tile.y)
  return true
end

function Actor:sees(other)
  local map = self.level.map
  return map.distance(self.tile, other.tile) <= self.sight and map:canSee(self.tile, other.tile)
end

function Actor:hurt(amount, source)
  if self.dead then return end
  self.health = self.health - amount
  Signal.emit("hurt", self, amount, source)
  if self.health <= 0 then
    self.dead, self.tile.occupant = true, nil
    Signal.emit("died", self, source)
  end
end

function Actor:attack(target)
  target:hurt(dice.roll(self.damage), self)
end

function Actor:approach(tile)
  local path = self.level.map:findPath(self.tile, tile)
  local step = path and path[1]
  if step and not self:moveTo(step) and step.occupant.hostile ~= self.hostile then
    self:attack(step.occupant)
  end
end

function Actor:update()
  for i = #self.effects, 1, -1 do
    if not self.effects[i](self) then table.remove(self.effects, i) end
  end
  if not self.dead then self:act() end
end

local Hero = Actor:extend()
Hero.name, Hero.damage = "hero", "2d6+1"

function Hero:init(level, tile)
  Hero.super.init(self, level, tile, 120)
  self.nextRoom = 2
end

function Hero:act()
  for _, actor in ipairs(self.level.actors) do
    if actor.hostile and not actor.dead and self:sees(actor) and dice.between(1, 4) > 1 then
      return self:approach(actor.tile)
    end
  end
  local room = self.level.map.rooms[self.nextRoom]
  if not room then
    self.level.cleared = true
  elseif room == self.tile then
    self.nextRoom = self.nextRoom + 1
  else
    self:approach(room)
  end
end

local Monster = Actor:extend()
Monster.hostile = true

function Monster:init(level, tile)
  Monster.super.init(self, level, tile, dice.roll(self.hitDice))
end

function Monster:act()
  if self:sees(self.level.hero) then
    self:approach(self.level.hero.tile)
  else
    self:moveTo(dice.pick(self.level.map:neighbours(self.tile)))
  end
end

local Spider = Monster:extend()
Spider.name, Spider.hitDice, Spider.damage = "spider", "2d4", "1d2"

function Spider:attack(target)
  Spider.super.attack(self, target)
  local turns = 3
  table.insert(target.effects, function(victim)
    victim:hurt(1, self)
    turns = turns - 1
    return turns > 0
  end)
end

local Troll = Monster:extend()
Troll.name, Troll.hitDice, Troll.damage, Troll.sight = "troll", "4d6+4", "1d8", 4

function Troll:act()
  self.health = math.min(self.health + 1, 28)
  Troll.super.act(self)
end

local Hound = Monster:extend()
Hound.name, Hound.hitDice, Hound.damage, Hound.sight = "hound", "2d6", "1d4+1", 12

return { Hero = Hero, Monster = Monster, bestiary = { Spider, Troll, Hound } }
