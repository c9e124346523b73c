local function first(x, y)
  local unused = x * y
  return x
end
first(1, 2)
