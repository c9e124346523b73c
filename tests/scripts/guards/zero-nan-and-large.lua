-- -0, NaN and numbers past 2^53 appear in mid-loop, in arithmetic, comparisons, keys and the library.
local zero = tonumber("0")
local function show(n) return n ~= n and "nan" or ("%.17g"):format(n) end
local function run(values)
  local list = { "one", "two", [0] = "zero" }
  for _, v in ipairs(values) do
    print(show(v + 1), show(v * 0), show(-v), show(v % 2), show(math.floor(v)), show(math.abs(v)),
      v < 1, not (v >= 1), v == v, list[v], show(math.max(1, v)), show(math.min(v, 1)))
  end
end
run { 1, 2, zero, -zero, -0.5, 1.5, zero / zero, 1 / zero, 2 ^ 32 + 1, 2 ^ 53, -2 ^ 63, 2 ^ 64 }
local function hash(n)
  local h = 5381
  for i = 1, n do h = (h * 1103515245 + i) % 2 ^ 32 end
  return h
end
local function doubling(n)
  local x = 1
  for _ = 1, n do x = x + x + 1 end
  return show(x)
end
print(hash(50), doubling(52), doubling(54), doubling(70))
for i = 2 ^ 53 - 2, 2 ^ 53 - 1 do print(show(i + 2), show(i * 3), show(-i - 3)) end
