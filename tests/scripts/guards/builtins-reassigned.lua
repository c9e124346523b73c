-- Every builtin that has a fast path is looked up again after it changes.
local function work(list, text, ...)
  local out = {}
  for _, v in ipairs(list) do out[#out + 1] = v end
  for _, v in pairs { "p" } do out[#out + 1] = v end
  table.insert(out, type(text) .. select("#", ...) .. select(2, ...) .. tostring(#out))
  out[#out + 1] = text:sub(2, 2) .. text:byte(1) .. string.char(65) .. math.abs(-1) .. math.min(1, 2)
  out[#out + 1] = tostring(getmetatable(setmetatable({}, list)) == list) .. unpack(list) .. tostring((pcall(error)))
  return table.concat(out, " ")
end
local function constant(value) return function() return value end end
local function single(value) return function() return next, { value } end end
local changes = {
  function() end,
  function() ipairs, pairs = single "I", single "P" end,
  function() type, select, unpack, pcall = constant "T", constant "S", constant "U", constant "C" end,
  function() string.sub, string.byte, string.char = constant "s", constant "b", constant "c" end,
  function() getmetatable("").__index = { sub = constant "ms", byte = constant "mb" } end,
  function() math = setmetatable({}, { __index = constant(constant "M") }) end,
  function() setmetatable, table.insert = constant {}, constant() end,
  function() tostring = constant "!" end,
}
for i = 1, #changes do
  changes[i]()
  io.write(work({ "x", "y" }, "text", 7, 8), "\n")
end
