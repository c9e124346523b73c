local function scale(list, settings)
  for i = 1, 8 do list[i] = i * settings.factor end
end
scale({}, {factor = 2})
====
local function sum(list)
  local total = 0
  for i = 1, list and #list or 0 do total = total + list[i] end
  return total
end
sum({1})
sum(nil)
