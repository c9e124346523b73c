-- Values are adjusted to the targets, extra ones still run, and a target's table and key come first.
local function three() return 1, 2, 3 end
local a, b, c, d = three()
print(a, b, c, d)
a, b, c = three(), 10
print(a, b, c)
a, b = (three())
print(a, b)
a = 1, print("extra value ran")
local i, t = 1, {}
i, t[i] = i + 1, "first"
t[i], i = "second", i + 1
print(i, t[1], t[2], t[3])
local old = t
t, t.field = {}, "old table"
print(old.field, t.field)
local x, x = 1, 2
local y, z = x, y
print(x, y, z)
