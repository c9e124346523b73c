local function churn(t)
  for key in pairs(t) do t[key] = nil end
  for i = 1, 40 do t[i], t["k" .. i] = i, i end
  collectgarbage()
end

-- A handler that removes itself, its metatable and the only other reference to its table.
local holder = {}
holder.t = setmetatable({}, { __index = function(t, key)
  setmetatable(t, nil)
  holder.t = nil
  churn(t)
  return key .. t.k40
end })
print(holder.t.name)

holder.t = setmetatable({}, { __newindex = function(t, key, value)
  getmetatable(t).__newindex = nil
  churn(t)
  t[key] = value
end })
holder.t["key" .. 1] = { "stored" }
print(holder.t.key1[1])

-- An operand that only a table held.
local meta = {}
function meta.__concat(a, b) holder[1], holder[2] = nil, nil churn(holder) return a.text .. b.text end
holder[1], holder[2] = setmetatable({ text = "le" }, meta), setmetatable({ text = "ft" }, meta)
print(holder[1] .. holder[2])

-- A replacement table that changes under gsub, and a pattern that is used again inside it.
local words = setmetatable({}, { __index = function(t, word)
  churn(t)
  return (word:gsub("(%a)(%a*)", "%2%1"))
end })
print((("one two three"):gsub("(%a+)", words)))
print((("ab cd"):gsub("(%a)(%a*)", function(a, b) return (b .. a .. "!"):gsub("(%a)(%a*)", "%1.%2") end)))

-- A function that drops the last reference to itself, and to its chunk.
holder.f = loadstring("local holder = ... holder.f = nil collectgarbage() return ('still here'):upper()")
print(holder.f(holder))
