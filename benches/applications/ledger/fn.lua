-- Curried helpers for lists, to be joined with `pipe`.

local F = {}

function F.pipe(first, second, ...)
  if not second then return first end
  return F.pipe(function(...) return second(first(...)) end, ...)
end

function F.prop(key)
  return function(t) return t[key] end
end

function F.map(f)
  return function(list)
    local result = {}
    for i, value in ipairs(list) do result[i] = f(value, i) end
    return result
  end
end

function F.filter(keep)
  return function(list)
    local result = {}
    for _, value in ipairs(list) do
      if keep(value) then result[#result + 1] = value end
    end
    return result
  end
end

function F.reduce(f, initial)
  return function(list)
    local total = initial
    for _, value in ipairs(list) do total = f(total, value) end
    return total
  end
end

function F.flat_map(f)
  return function(list)
    local result = {}
    for _, value in ipairs(list) do
      for _, item in ipairs(f(value)) do result[#result + 1] = item end
    end
    return result
  end
end

-- Gives a list of { key, items }, in the order of the keys.
function F.group_by(key_of)
  return function(list)
    local groups, by_key = {}, {}
    for _, value in ipairs(list) do
      local key = key_of(value)
      if not by_key[key] then
        by_key[key] = { key = key, items = {} }
        table.insert(groups, by_key[key])
      end
      table.insert(by_key[key].items, value)
    end
    table.sort(groups, function(a, b) return a.key < b.key end)
    return groups
  end
end

function F.merge(...)
  local result = {}
  for i = 1, select("#", ...) do
    for key, value in pairs((select(i, ...))) do result[key] = value end
  end
  return result
end

function F.memoize(f)
  return setmetatable({}, {
    __call = function(cache, key)
      if cache[key] == nil then cache[key] = f(key) end
      return cache[key]
    end,
  })
end

return F
