-- __gc runs once for each dead proxy, also in a cycle, and may bring it back to life.
local finalised, revived = 0, nil
local function doomed(cyclic)
  local proxy = newproxy(true)
  local meta = getmetatable(proxy)
  meta.__gc = function(self) finalised, revived = finalised + 1, self end
  meta.__index = { name = "still whole", owner = cyclic and proxy }
end
for i = 1, 10 do doomed(i % 2 == 0) end
collectgarbage() collectgarbage()
print(finalised, revived.name)
revived = nil
collectgarbage() collectgarbage()
print(finalised)
