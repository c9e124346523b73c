-- mua: definitions("host.d.lua")
print(player.healht) --! unknown_field health
print(player.position.z + 1) --! unknown_field
for _, item in ipairs(player.items) do print(item.wieght) end --! unknown_field weight
player.helth = 3 --! unknown_field health
player.hurt(3) --! method_call
player:hurt() --! argument_count
player:hurt({}) --! wrong_type
player:move("walk", 1, 2) --! argument_count
player:move("wlak") --! wrong_type walk
world:find("a") --! method_call
print(world.find("a").nmae) --! unknown_field name
print(player.health.current) --! wrong_type
print(wrold) --! unset_global world
look(1, 2, 3) --! argument_count
world.on_tick(function(entity) print(entity.nmae) end) --! unknown_field name
====
-- mua: strict, definitions("host.d.lua")
local function weigh(someone)
  local sum = 0
  for _, item in ipairs(someone.items) do sum = sum + item.weight end
  return sum + someone.stats.strength
end
player:move("run")
if player:hurt(weigh(player)) and player.owner then log(player.owner.name:trim(), 1) end
look(player)
look(1, 2)
print(pick({player}).anything)
world.drop({weight = 1})
world.on_tick(function(entity, seconds) print(entity.position.x * seconds) end)
score = 1 --! undeclared_global
