-- and and or give one of their operands, as values, in conditions and mixed with comparisons.
local function forms(a, b, c)
  local branch = "else"
  if a and not b or c then branch = "then" end
  return a and b or c, (a or b) and c, not (a and b), a == b or c, a or b or c, branch
end
local values = { false, 0 }
for i = 1, 3 do
  for j = 1, 3 do print(forms(values[i], values[j], values[(i + j) % 3 + 1])) end
end
local function clamp(n) return n > 5 and 5 or n < 1 and "low" or n end
print(clamp(9), clamp(0), clamp(3), (nil or 2) + (1 and 3), #(false or "abc"))
