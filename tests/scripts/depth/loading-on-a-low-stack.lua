-- Loading recurses as deep as the source nests. With little stack left, it works or it is an error.
local sources = {
  "return " .. ("("):rep(190) .. "1" .. (")"):rep(190),
  "return " .. ("{"):rep(190) .. ("}"):rep(190),
  ("if x then "):rep(190) .. ("end "):rep(190),
  ("return function() "):rep(90) .. ("end "):rep(90),
}
local function load_all()
  for _, source in ipairs(sources) do
    local chunk, message = loadstring(source)
    if not chunk then error(message, 0) end
  end
end
print(pcall(load_all))

local function descend(level)
  if level % 32 == 0 then load_all() end
  if level == 2000 then error("deep enough") end
  return (("x"):gsub(".", function() return descend(level + 1) end))
end
print((pcall(descend, 1)))
