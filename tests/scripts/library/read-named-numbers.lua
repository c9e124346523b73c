-- `*n` reads what C's `scanf` does.
local file = assert(io.tmpfile())
file:write("12 0x10 inf -INF +Infinity nan 7 in 8")
file:seek("set")
for _ = 1, 5 do print(file:read("*n")) end
local not_a_number = file:read("*n")
print(not_a_number ~= not_a_number, file:read("*n", "*n"))
