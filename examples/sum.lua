-- The README includes this file. A chunk's arguments are its `...`.
local sum = 0
for _, term in ipairs { ... } do sum = sum + term end
return sum
