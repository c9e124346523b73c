-- A field that one branch reads is absent whenever the other is taken.
local function weigh(item, turns)
  local sum = 0
  for turn = 1, turns do
    if item.kind == "box" then sum = sum + item.content.weight else sum = sum + item.weight end
    if turn > 2 then sum = sum + item.extra.weight end
  end
  return sum
end
local box = { kind = "box", content = { weight = 2 }, extra = { weight = 10 } }
local stone = { kind = "stone", weight = 5 }
print(weigh(box, 3), weigh(stone, 2), weigh(box, 0), (pcall(weigh, stone, 3)))

-- A number that a loop carries is nil when the loop ends.
local function last_or_zero(list)
  local value, turns = list[1], 0
  for i = 1, 3 do value, turns = list[i + 1], turns + 1 end
  return turns + (value or 0)
end
print(last_or_zero { 1, 2, 3, 4 }, last_or_zero { 1, 2 }, last_or_zero {})
