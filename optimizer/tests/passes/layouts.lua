local function move(point) point.x = point.y end
move{x = 1, y = 2}
