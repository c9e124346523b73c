-- Lists shrink, grow and get holes while ipairs, # and stores work on them.
local function numbers(n)
  local t = {}
  for i = 1, n do t[i] = i end
  return t
end
local function walk(list, alias)
  local seen = {}
  for i, v in ipairs(list) do
    seen[#seen + 1] = v
    if i == 3 then table.remove(alias, 1) elseif i == 5 then table.insert(alias, "added") end
  end
  return table.concat(seen, " ")
end
local list = numbers(8)
print(walk(list, list))
local function drain(t, alias)
  local i, sum = 1, 0
  while i <= #t do
    sum, i = sum + t[i], i + 1
    if i > 3 then alias[#alias] = nil end
  end
  return sum
end
list = numbers(12)
print(drain(list, list), #list)
local function overwrite(t, values)
  for i = 1, 6 do t[i] = values[i] end
end
local weak = setmetatable({}, { __mode = "v" })
list = numbers(6)
list[5] = {}
weak[1] = list[5]
overwrite(list, { 9, 9, 9, "text", 9 })
collectgarbage()
print(#list, list[4], weak[1])
local stores = 0
list = setmetatable(numbers(6), { __newindex = function() stores = stores + 1 end })
overwrite(list, { 1, 2, 3, nil, nil, 6 })
overwrite(list, numbers(6))
print(stores, list[4])
