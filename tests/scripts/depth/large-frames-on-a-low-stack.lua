-- Whatever runs between two checks of the stack must fit, however low a check left it.
local function nested_data()
  return {{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{
    {{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{
    {{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{
    1
    }}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}
    }}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}
    }}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}}
end

local function heavy()
  local t = nested_data()
  local depth = 0
  while type(t) == "table" do t, depth = t[1], depth + 1 end
  local numbers = {}
  for i = 1, 600 do numbers[i] = i * 7919 % 601 end
  table.sort(numbers)
  return depth + numbers[600] + #string.format("%.99f", 1e308) + #(("ab"):rep(50):match("^(.-)(b?)$"))
end

local function descend(levels)
  if levels == 0 then return heavy() + 0 end
  return tonumber((("0"):gsub(".", function() return descend(levels - 1) end)))
end

local results = {}
for levels = 0, 60 do results[coroutine.wrap(descend)(levels)] = true end
for result in pairs(results) do print(result) end
