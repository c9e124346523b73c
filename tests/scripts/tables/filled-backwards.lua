-- Keys that count down move to the array part early; every one must be kept, wherever the count stops.
for _, stop in ipairs({ 1, 2, 700, 930, 990 }) do
  local t, count, sum = {}, 0, 0
  for i = 1000, stop, -1 do t[i] = i end
  for i = 1, 40 do t[i * 5000] = 0 end
  for _, value in pairs(t) do count, sum = count + 1, sum + value end
  print(count, sum, t[stop], t[stop - 1], t[1000], t[1001], stop == 1 and #t)
end
