local function count(limit)
  local turns = 0
  while turns < limit do turns = turns + 1 end
  return type(turns) == "number"
end
count(3)
