-- A table that has outgrown the room for fields that it was made with gives all of its memory back.
local function grow(t)
  t.a, t.b, t.c, t.d, t.e, t.f, t.g, t.h, t.i, t.j = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10
end

local function used_after(count)
  for _ = 1, count do grow({}) end
  collectgarbage()
  return collectgarbage("count")
end

local before = used_after(100)
print(used_after(5000) - before < 100)
