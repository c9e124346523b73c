-- A cycle through a coroutine that is suspended inside a remainder must be collected.
N = 0
function hook() return 1 end
loadstring("function hook() return coroutine.yield() end")()
local weak = setmetatable({}, {__mode = "k"})
local function make(direct)
  local box = {}
  local function body(x) N = N + 1; box.x = x; local r = hook(); return r end
  box.co = coroutine.create(direct and body or function(x) local r = body(x); return r end)
  coroutine.resume(box.co, box)
  weak[box] = true
end
for _, direct in ipairs{true, false} do
  for i = 1, 20 do make(direct) end
  collectgarbage(); collectgarbage()
  local left = 0
  for k in pairs(weak) do left = left + 1; weak[k] = nil end
  print(direct, left <= 1, N)
end
