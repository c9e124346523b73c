-- Counters and keys that begin as small integers leave the range in which those are exact.
local function show(number) return string.format("%.17g", number) end
local function doubled(list, key, turns)
  local found = 0
  for i = 1, turns do
    if list[key] then found = found + 1 end
    key = key * 2 + 1
  end
  return found, show(key)
end
print(doubled({1, 2, 3, [2 ^ 53] = 0, [2 ^ 60] = 0}, 1, 70))

local function product(list, row, width)
  local sum = 0
  for column = 1, 2 do sum = sum + (list[row * width + column] or 100) end
  return sum
end
local list = {1, 2, 3, 4, [2 ^ 64] = 1000}
print(product(list, 1, 2), product(list, 2 ^ 32, 2 ^ 32), product(list, 0.5, 4), product(list, -1, 0))

local function signs(count)
  local text = ""
  for i = -count, count do
    text = text .. " " .. 1 / (i * 0) .. "," .. 1 / -i .. "," .. 1 / (i % 2) .. "," .. 1 / math.floor(i / 3)
  end
  return text
end
print(signs(1))

local function last(first, limit, step)
  local turns, value = 0, nil
  for i = first, limit, step do
    turns, value = turns + 1, i
    if turns == 5 then break end
  end
  return turns, value and show(value)
end
print(last(1, 3, 1))
print(last(2 ^ 53 - 2, 2 ^ 53 + 2, 1))
print(last(2 ^ 43 - 2, 2 ^ 60, 2 ^ 43 - 1))
print(last(1, 0 / 0, 1))
print(last(1, 1, 0))
print(last(1, -math.huge, -2))
