-- One of several fields in a formula is no number, where the result would not show it.
local function each(formula, object)
  local results = {}
  for _, odd in ipairs{2, "2", true, {}} do
    object.y = odd
    local ok, result = pcall(formula, object, {1, odd})
    results[#results + 1] = ok and tostring(result) or "error"
  end
  print(table.concat(results, " "))
end
local object = {x = 1, y = 2, z = 0}
each(function(o) return o.x ^ o.y end, object)
each(function(o) return (o.y + 1) ^ o.z end, object)
each(function(o) return math.max(o.x, o.y + 1) end, object)
each(function(o) return math.min(o.x + 0, o.y * 1) end, object)
each(function(o) return o.x + 1 < o.y * 2 end, object)
each(function(o) local unused = o.y * 2 return o.x end, object)
each(function(o, list) return list[1] ^ list[2] + list[1] end, object)
each(function(o, list) return list[o.y + 0] end, object)
each(function(o) o.z = o.x + 1 o.z = o.y + o.z return o.z end, object)

-- A true NaN is a number too.
local function halve(o) o.y = o.y / 2 + o.x return o.y ~= o.y end
object.y = 0 / 0
print(halve(object))
