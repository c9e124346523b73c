-- These squares lie half way between two doubles, where C's `pow` may pick the odd one.
for _, x in ipairs({ 94906297, (2 ^ 53 - 1) * 3 }) do
  print(x ^ 2 == x * x, math.pow(x, 2) == x * x)
end
