-- Two-dimensional arrays: heat diffusion, all shortest paths, a knapsack and Gaussian elimination.
local seed = 17
local function random(limit)
  seed = seed * 16807 % 2147483647
  return seed % limit + 1
end

local function matrix(rows, columns, fill)
  local m = {}
  for i = 1, rows do
    m[i] = {}
    for j = 1, columns do m[i][j] = fill or random(100) end
  end
  return m
end

local function diffuse(n, rounds)
  local heat, spare = matrix(n, n, 0.5), matrix(n, n, 0.5)
  for j = 1, n do heat[1][j], spare[1][j] = 100.5, 100.5 end
  for _ = 1, rounds do
    for i = 2, n - 1 do
      for j = 2, n - 1 do
        spare[i][j] = (heat[i - 1][j] + heat[i + 1][j] + heat[i][j - 1] + heat[i][j + 1]) / 4
      end
    end
    heat, spare = spare, heat
  end
  return heat[10][n / 2]
end

local function diameter(n)
  local distance = matrix(n, n)
  for k = 1, n do
    for i = 1, n do
      for j = 1, n do
        local through = distance[i][k] + distance[k][j]
        if through < distance[i][j] then distance[i][j] = through end
      end
    end
  end
  local longest = 0
  for _, row in ipairs(distance) do
    for _, d in ipairs(row) do longest = math.max(longest, d) end
  end
  return longest
end

local function knapsack(items, capacity)
  local best = { [0] = {} }
  for room = 0, capacity do best[0][room] = 0 end
  for i = 1, items do
    local weight, worth = random(60), random(100)
    best[i] = {}
    for room = 0, capacity do
      if weight <= room then
        best[i][room] = math.max(best[i - 1][room], best[i - 1][room - weight] + worth)
      else
        best[i][room] = best[i - 1][room]
      end
    end
  end
  return best[items][capacity]
end

local function log_determinant(n)
  local m, result = matrix(n, n), 0
  for column = 1, n do
    local pivot = column
    for row = column + 1, n do
      if math.abs(m[row][column]) > math.abs(m[pivot][column]) then pivot = row end
    end
    m[column], m[pivot] = m[pivot], m[column]
    result = result + math.log(math.abs(m[column][column]))
    for row = column + 1, n do
      local factor = m[row][column] / m[column][column]
      for j = column, n do m[row][j] = m[row][j] - factor * m[column][j] end
    end
  end
  return result
end

local packed = 0
for _ = 1, 10 do packed = packed + knapsack(200, 1500) end
print(string.format("%.4f %d %d %.4f", diffuse(120, 400), diameter(200), packed, log_determinant(250)))
