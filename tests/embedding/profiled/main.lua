-- Its profile was recorded with no arguments. Each argument breaks what that predicts.
local rules = require "rules"

local function apply(state, rule, input)
  if state.calls < 0 then rules.never(state) end
  state.calls = state.calls + 1
  return rule(input) + state.bonus
end

local function run(change)
  local state, sum = { calls = 0, bonus = 1 }, 0
  local chosen = { rules.double, rules.double, rules.half }
  for i = 1, 600 do
    sum = sum + apply(state, chosen[i % 3 + 1], i)
    if i == 300 and change then change(state, chosen) end
  end
  return sum, state.calls
end

return run(...)
