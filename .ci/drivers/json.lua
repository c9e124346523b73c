-- dkjson: both directions, escapes, options, custom encoders and bad input.
local json = require "dkjson"

local order = { "name", "tags", "size", "nested", "empty", "none" }
local value = {
  name = 'quote " slash \\ tab \t nul \0 é \226\128\168',
  tags = { "a", true, false, json.null, 1e100, -0.5, 2 ^ 53 },
  size = 1 / 3,
  nested = { name = { { {} } } },
  empty = setmetatable({}, { __jsontype = "object" }),
  none = 0 / 0,
}
local text = json.encode(value, { keyorder = order })
print(text)
print(json.encode(value, { keyorder = order, indent = true }))
print(json.encode(json.decode(text, 1, json.null), { keyorder = order }) == text)
print(json.decode([["\u00e9\ud83d\ude00\n\/"]]))
print(json.encode { [1] = 1, [3] = 3 }, json.encode { [1000] = 1 })
print(json.encode { setmetatable({}, { __tojson = function() return '"custom"' end }) })
for _, bad in ipairs { "", "[1, 2", '{"a": }', '\n\n  "open', "nul", "/* note */ -12e-1 rest" } do
  print(json.decode(bad))
end
local cycle = {}
cycle[1] = cycle
print(select(2, pcall(json.encode, cycle)), select(2, pcall(json.encode, print)))

local rows = {}
for i = 1, 500 do rows[i] = { i, "row " .. i, { i / 8 } } end
text = json.encode(rows)
print(#text, json.decode(text)[500][3][1])
