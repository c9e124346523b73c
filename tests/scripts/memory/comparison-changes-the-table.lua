-- The order is anyone's guess, but every item that a comparison is given is alive.
local function filled()
  local t = {}
  for i = 1, 24 do t[i] = { key = i * 7 % 24, name = "item" .. i } end
  return t
end

local changes = {
  function(t) for i = 1, 24 do t[i] = nil end end,
  function(t) for i = 25, 90 do t[i] = { key = i, name = "new" } end end,
  function(t) for i = 1, 24 do t[i] = { key = -i, name = "other" } end end,
  function(t) table.sort(t, function(a, b) return a.key > b.key end) end,
}
for number, change in ipairs(changes) do
  local t, calls, intact = filled(), 0, true
  pcall(table.sort, t, function(a, b)
    calls = calls + 1
    if calls == 5 then change(t) collectgarbage() end
    intact = intact and #a.name > 0 and #b.name > 0
    return a.key < b.key
  end)
  print(number, calls >= 5, intact)
end
