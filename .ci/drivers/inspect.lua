-- inspect: every type, cycles, metatables, depth limits and processing.
local inspect = require "inspect"

local shared = { "shared" }
local value = setmetatable({
  1, "two", { 3 }, shared,
  name = "it's \"quoted\"\n\0011\200",
  ["not a name"] = 1.5,
  [10] = false,
  [true] = print,
  [-1 / 0] = coroutine.create(function() end),
  again = shared,
  deep = { er = { est = { 1e15 } } },
}, { __index = { inherited = 1 }, __mode = "k" })
value.self = value
print(inspect(value))
print(inspect(value, { depth = 1, newline = " ", indent = "" }))
print(inspect(value.deep, {
  process = function(item, path) return item == 1e15 and table.concat(path, "/") or item end,
}))
print(inspect(nil), inspect(io.stdout), inspect {}, inspect "plain")
