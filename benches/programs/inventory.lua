-- Dictionaries walked with pairs: copying, merging, grouping, set operations and removal.
local seed = 9
local function random(limit)
  seed = seed * 16807 % 2147483647
  return seed % limit + 1
end

local function copy(value)
  if type(value) ~= "table" then return value end
  local result = {}
  for key, item in pairs(value) do result[key] = copy(item) end
  return result
end

local function count(set)
  local n = 0
  for _ in pairs(set) do n = n + 1 end
  return n
end

local function intersection(a, b)
  local both = {}
  for key in pairs(a) do
    if b[key] then both[key] = true end
  end
  return both
end

local names, catalogue = {}, {}
for i = 1, 2000 do
  names[i] = "item-" .. i
  catalogue[names[i]] = { price = random(500), aisle = "aisle" .. random(25), size = { w = random(9), h = random(9) } }
end

local stores = {}
for i = 1, 12 do stores["store" .. i] = {} end

local value, shared, space = 0, 0, 0
for day = 1, 220 do
  for i = 1, 12 do
    local stock = stores["store" .. i]
    for _ = 1, 150 do
      local name = names[random(#names)]
      stock[name] = (stock[name] or 0) + random(12)
    end
  end

  local totals = {}
  for _, stock in pairs(stores) do
    for name, amount in pairs(stock) do
      totals[name] = (totals[name] or 0) + amount
      stock[name] = amount > 1 and amount - 1 or nil
    end
  end

  local aisles = {}
  for name, amount in pairs(totals) do
    local entry = catalogue[name]
    aisles[entry.aisle] = aisles[entry.aisle] or {}
    aisles[entry.aisle][name] = amount * entry.price
  end
  for _, items in pairs(aisles) do
    for _, worth in pairs(items) do value = value + worth end
  end

  shared = shared + count(intersection(stores.store1, stores["store" .. day % 11 + 2]))
  for _, entry in pairs(copy(catalogue)) do space = space + entry.size.w * entry.size.h end
end
print(value, shared, space)
