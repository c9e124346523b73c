-- What a loop would check on each turn fails, but no turn gets that far.
local function run(count, object, wanted)
  local sum = 0
  for i = 1, count do
    if i == wanted then sum = sum + object.size * #object.list + math.floor(object.size) end
  end
  return sum
end
print(run(3, {size = 2, list = {1}}, 2), run(0, nil, 1), run(3, nil, 4), run(3, {}, 4))
local reads = 0
local counted = setmetatable({}, {__index = function(_, key)
  reads = reads + 1
  return key == "size" and reads or "ab"
end})
print(run(3, counted, 4), reads)
print(run(3, counted, 3), reads)
