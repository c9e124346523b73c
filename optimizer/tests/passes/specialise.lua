local function area(shape) return shape.width * shape.height end
area{width = 2, height = 3}
====
local function half(number) return math.floor(number / 2) end
half(5)
