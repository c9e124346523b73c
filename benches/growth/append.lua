-- Appending to a string in a loop.
local N = 10000
local s = ""
for i = 1, N do s = s .. i % 10 end
print(#s == N)
