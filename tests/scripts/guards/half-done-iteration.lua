-- When a loop meets an odd value halfway through its body, the first half is neither lost nor repeated.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local function run(counts, values, out)
  local steps = 0
  for i = 1, 8 do
    steps = steps + 1
    counts[i] = counts[i] + 1
    counts.total = counts.total + 1
    out[i] = values[i] * 2
  end
  return steps
end
for _, odd in ipairs { 5, "5", setmetatable({}, { __mul = function() return "obj" end }), true } do
  local counts, out = { 0, 0, 0, 0, 0, 0, 0, 0, total = 0 }, { 0, 0, 0 }
  try(run, counts, { 1, 2, 3, 4, odd, 6, 7, 8 }, out)
  print(table.concat(counts), counts.total, table.concat(out, " "))
end
