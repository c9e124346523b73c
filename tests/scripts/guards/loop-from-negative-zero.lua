-- A loop's start is -0 when its radius is 0, and at last a fraction. The counter is never -0.
local function window(radius, step)
  local sum = 0
  for offset = -radius, radius, step do
    sum = sum + offset * offset + (1 / offset > 0 and 1 or 0)
  end
  for offset = radius * -2, 0 do
    sum = sum + (1 / offset > 0 and 100 or 0)
  end
  return sum
end
local total = 0
for turn = 0, 500 do total = total + window(turn % 4, 1 + turn % 2) end
print(total, window(0, 1), window(0, -1), window(1.5, 1))
