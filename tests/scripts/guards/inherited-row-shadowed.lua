-- A row that is only inherited is hidden by a number that is stored in mid-loop.
local function run(grid, at)
  local sum = 0
  for i = 1, 4 do
    sum = sum + grid[1][1]
    if i == at then grid[at - 1] = i end
  end
  return sum
end
local function grid() return setmetatable({}, {__index = {{10}}}) end
print((pcall(run, grid(), 2)))
print(pcall(run, grid(), 3))

local function twice(list, key, other)
  local row = list[key]
  Reads = 1
  list[other] = row[1] + 1
  return list[key]
end
print(type(select(2, pcall(twice, grid(), 1, 1))))
