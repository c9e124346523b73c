-- Long chains through upvalues and metatables, and one long ring, are freed without recursion.
local function chains(n)
  local f, t, first = nil, nil, {}
  local ring = first
  for _ = 1, n do
    local previous = f
    f = function() return previous end
    t = setmetatable({}, t)
    ring = { ring }
  end
  first[1] = ring
  return type(f()), type(getmetatable(t))
end
print(chains(200000))
collectgarbage()
print(collectgarbage("count") < 5000)
