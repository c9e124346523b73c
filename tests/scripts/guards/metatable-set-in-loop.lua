-- A table gains, changes and loses its metatable while a loop reads and writes it.
local function run(t, change)
  local sum = 0
  for i = 1, 12 do
    sum = sum + (t[i] or 0) + (t.bonus or 0)
    t[i + 100] = i
    change(i)
  end
  return sum, rawget(t, 103), rawget(t, 108), rawget(t, 112)
end
local t, mt = { 1, 2, 3 }, {}
print(run(t, function(i)
  if i == 3 then setmetatable(t, mt) end
  if i == 5 then mt.__index = function(_, key) return key == "bonus" and 1000 or 10 end end
  if i == 6 then mt.__newindex = function() end end
  if i == 8 then mt.__index = { bonus = 100000 } end
  if i == 10 then setmetatable(t, nil) end
end))
local function inline(list)
  local sum = 0
  for i = 1, 10 do
    if i == 6 then setmetatable(list, { __index = function(_, key) return key * 100 end }) end
    sum = sum + list[i]
  end
  return sum
end
print(inline { 1, 2, 3, 4, 5, nil, 7, nil, 9, 10 })
