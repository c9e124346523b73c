local function advance(body) body.x = body.x + body.speed * body.time end
advance{x = 0.5, speed = 1.5, time = 2.5}
