-- Strings act as numbers in arithmetic and numbers as strings in concatenation, but not in comparisons.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local function all(a, b) return a + b, a - b, a * b, a / b, a % b, a ^ b, -a, a .. b end
print(all("7", 2))
print(all(7, " 0x2 "))
print(all("1e1", "4"))
print(1 .. 2, 1.5 .. "", 2 ^ 53 .. "", 10 == "10", "10" < "9", #(100 .. ""))
try(all, "seven", 1)
try(all, 1, "")
try(function() return 1 < "2" end)
local t = { [1] = "number", ["1"] = "string" }
print(t["1" + 0], t[1 .. ""])
