-- Converts between "B12" and a column and a row.

local M = {}

function M.format(column, row)
  local letters = ""
  while column > 0 do
    letters = string.char(65 + (column - 1) % 26) .. letters
    column = math.floor((column - 1) / 26)
  end
  return letters .. row
end

function M.parse(name)
  local letters, digits = name:match("^(%u+)(%d+)$")
  if not letters then return nil, "not an address: " .. name end
  local column = 0
  for i = 1, #letters do
    column = column * 26 + letters:byte(i) - 64
  end
  return column, tonumber(digits)
end

function M.expand(from, to)
  local left, top = assert(M.parse(from))
  local right, bottom = assert(M.parse(to))
  local names = {}
  for row = top, bottom do
    for column = left, right do
      table.insert(names, M.format(column, row))
    end
  end
  return names
end

return M
