-- Cycles of tables and of closures are collected without being asked for.
local function churn(n)
  local peak = 0
  for i = 1, n do
    local a = { i }
    a.peer = { peer = a }
    function a.callback() return a end
    if i % 1000 == 0 then peak = math.max(peak, collectgarbage("count")) end
  end
  return peak
end
print(churn(200000) < 10000)
