local function clear(cells, row, width)
  for column = 1, 8 do cells[row * width + column] = 0 end
end
clear({}, 2, 8)
====
local function mark(sieve, step, limit)
  local position = step
  while position < limit do
    sieve[position] = true
    position = position + step
  end
end
mark({}, 2, 10)
