-- The numbers that keys are made of are fractions, huge, strings or -0.
local cells = setmetatable({}, { __index = function(_, key) return key end })
local function rows(grid, from)
  local sum, inverse = 0, 0
  for i = from, from + 3 do
    local at = (i - 1) * grid.width
    sum = sum + cells[at] + cells[at + grid.margin]
    inverse = inverse + (1 / at < 0 and 1 or 0)
  end
  return string.format("%.17g %d", sum, inverse)
end
for i = -20, 20 do cells[i] = i end
for _, width in ipairs({ 3, 0.5, -3, 0, "2", 2 ^ 43, 2 ^ 52 + 1 }) do
  print(rows({ width = width, margin = 1 }, 0), rows({ width = 2, margin = width }, 0.5))
end

local function search(low, high, wanted)
  while low <= high do
    local middle = math.floor((low + high) / 2)
    if cells[middle] < wanted then low = middle + 1 else high = middle - 1 end
  end
  return string.format("%.17g %.17g", low, high)
end
print(search(-20, 20, -7), search(-19.5, 20.25, 30), search(1, 2 ^ 50, 2 ^ 49 + 1))

-- A whole counter against a bound that is not whole.
local function count(bound)
  local found = ""
  for _ = 1, 1 do
    local a, b, c, d = 0, 0, 0, 0
    for i = -3, 3 do
      if i + 0 < bound + 0 then a = a + 1 end
      if i <= bound then b = b + 1 end
      if bound < i then c = c + 1 end
      if bound <= i then d = d + 1 end
    end
    found = a .. b .. c .. d
  end
  return found
end
print(count(1), count(1.5), count(-1.5), count(0 / 0), count(1 / 0), count(-1e300))

local function steps(from, to, by)
  local sum = 0
  for i = from, to, by do sum = sum + cells[i + 1] end
  return sum
end
print(steps(1, 9.5, 2), steps(9, 0.5, -2), steps(1, 3, 0.5), steps(3, 1, 1), steps(1, 0 / 0, 1))

local function signs(at)
  local inverse = 0
  for _ = 1, 2 do
    inverse = inverse + cells[at + 1] / at
    at = at + 2
  end
  return inverse
end
local zero = cells[0]
print(signs(0), signs(-zero))
