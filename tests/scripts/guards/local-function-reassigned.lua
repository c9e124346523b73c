-- Small local functions and local copies of library functions change in mid-loop.
local floor, insert = math.floor, table.insert
local function square(n) return n * n end
local offset = 0
local function shifted(n) return n + offset end
local function sabotage()
  square, floor, offset = function(n) return -n, "extra" end, math.ceil, "1000"
  insert = function(list, value) list[#list + 1] = "<" .. value .. ">" end
end
local function run()
  local out = {}
  for i = 1, 8 do
    insert(out, square(i) + floor(i / 2) + shifted(0))
    if i == 5 then sabotage() end
  end
  return table.concat(out, " ")
end
print(run())
