-- debug.setmetatable gives behaviour to every nil, boolean, number or function.
local function probe(n, none, flag)
  return n.double, #n, none.anything, flag + 1, n(4), (print .. print)
end
debug.setmetatable(0, {
  __index = function(n) return n * 2 end,
  __len = function(n) return -n end,
  __call = function(a, b) return a * b end,
})
debug.setmetatable(nil, { __index = function(_, key) return key end })
debug.setmetatable(true, { __add = function(a) return not a end })
debug.setmetatable(print, { __concat = function() return "joined" end })
print(probe(21, nil, false))
debug.setmetatable(0, nil)
print((pcall(probe, 21, nil, false)))
getmetatable("").__mod = string.format
getmetatable("").__index = function(s, i) return string.sub(s, i, i) end
print("<%d>" % 5, "7" % 4, ("abc")[2])
