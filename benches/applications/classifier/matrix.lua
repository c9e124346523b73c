-- Matrices as lists of rows.

local Matrix = {}
Matrix.__index = Matrix

function Matrix.new(rows, columns, fill)
  local m = { rows = rows, columns = columns }
  for i = 1, rows do
    m[i] = {}
    for j = 1, columns do
      m[i][j] = type(fill) == "function" and fill(i, j) or fill or 0
    end
  end
  return setmetatable(m, Matrix)
end

function Matrix:map(f)
  return Matrix.new(self.rows, self.columns, function(i, j) return f(self[i][j], i, j) end)
end

function Matrix:transpose()
  return Matrix.new(self.columns, self.rows, function(i, j) return self[j][i] end)
end

function Matrix:columnSums()
  local sums = Matrix.new(1, self.columns)
  for i = 1, self.rows do
    for j = 1, self.columns do sums[1][j] = sums[1][j] + self[i][j] end
  end
  return sums
end

function Matrix:argmax(row)
  local best = 1
  for j, value in ipairs(self[row]) do
    if value > self[row][best] then best = j end
  end
  return best, self[row][best]
end

-- A single row on the right is added to every row on the left.
function Matrix.__add(a, b)
  assert(a.columns == b.columns, "the shapes differ")
  return a:map(function(value, i, j) return value + b[b.rows == 1 and 1 or i][j] end)
end

function Matrix.__mul(a, b)
  if type(b) == "number" then
    return a:map(function(value) return value * b end)
  end
  assert(a.columns == b.rows, "the shapes differ")
  local product = Matrix.new(a.rows, b.columns)
  for i = 1, a.rows do
    for j = 1, b.columns do
      local sum = 0
      for k = 1, a.columns do sum = sum + a[i][k] * b[k][j] end
      product[i][j] = sum
    end
  end
  return product
end

return Matrix
