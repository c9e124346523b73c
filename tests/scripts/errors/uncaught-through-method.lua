-- An uncaught error comes out through a method, a metamethod and a library function.
local Shape = setmetatable({}, { __index = function(_, key)
  error("no member " .. key)
end })
function Shape:describe()
  return (("$size"):gsub("%$(%w+)", function(name) return self[name] end))
end
io.write("kept without a line end")
print(Shape:describe())
