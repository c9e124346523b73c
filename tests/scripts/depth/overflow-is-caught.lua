-- Endless recursion by any road is an error that pcall catches, and the state works afterwards.
local function overflows(f)
  local ok, message = pcall(f)
  print(ok, message:match("stack overflow"))
end
local function plain() return 1 + plain() end
overflows(plain)
overflows(plain)
overflows(function() return setmetatable({}, { __index = function(t, k) return t[k + 1] + 1 end })[1] end)
overflows(function() return tostring(setmetatable({}, { __tostring = function(t) return tostring(t) .. "" end })) end)
local function substitute() return (("x"):gsub(".", substitute)) end
overflows(substitute)
overflows(coroutine.wrap(plain))
local function nest()
  local _, message = coroutine.resume(coroutine.create(nest))
  error(message, 0)
end
overflows(nest)
print(xpcall(plain, function() return "handled" end))
