-- mua: strict, definitions("arena.d.lua")

-- Plays one round, and tells whether the duel is over.
return function(move)
  if move == "Strike" then
    troll:hurt(6)
  elseif move == "Drink" and hero.potions > 0 then
    hero.potions = hero.potions - 1
    hero:heal(12)
  end
  if troll.health > 0 then hero:hurt(5) end

  say(("%s: hero %d, troll %d"):format(move, hero.health, troll.health))
  return hero.health == 0 or troll.health == 0
end
