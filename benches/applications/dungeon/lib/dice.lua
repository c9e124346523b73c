-- Dice that fall the same way in every run.

local dice = {}
local state = 20731

function dice.between(low, high)
  state = (state * 48271) % 2147483647
  return low + state % (high - low + 1)
end

function dice.pick(list)
  return list[dice.between(1, #list)]
end

-- Rolls a description such as "2d6+1".
function dice.roll(description)
  local count, sides, bonus = description:match("(%d+)d(%d+)%+?(%d*)")
  local total = tonumber(bonus) or 0
  for _ = 1, tonumber(count) do total = total + dice.between(1, tonumber(sides)) end
  return total
end

return dice
