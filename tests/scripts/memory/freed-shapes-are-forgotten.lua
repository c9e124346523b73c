-- Unused shapes are freed once there are many. A site that has cached a shape must then still read
-- the right field.
local function read(t) return t.wanted end

local kept, wrong = { first = 1, wanted = 2 }, 0
for round = 1, 3000 do
  loadstring("local t = ... t.name" .. round .. " = 0")({})
  if round % 100 == 0 then collectgarbage() end
  if read(kept) ~= 2 then wrong = wrong + 1 end
end
print(wrong)
