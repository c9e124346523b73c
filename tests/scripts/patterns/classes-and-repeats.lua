-- Each class, sets, the four repeats, empty matches and malformed patterns.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local bytes = {}
for i = 0, 255 do bytes[#bytes + 1] = string.char(i) end
bytes = table.concat(bytes)
for class in ("acdlpsuwxz"):gmatch(".") do
  io.write(select(2, bytes:gsub("%" .. class, "")), "/", select(2, bytes:gsub("[%" .. class:upper() .. "]", "")), " ")
end
print()
print(("a-]^z"):gsub("[]^-]", "_"), ("abcxyz"):match("[^a-c]+"), ("1+1"):gsub("%+", "%%"))
print(("<a><b>"):match("<(.*)>"), ("<a><b>"):match("<(.-)>"), ("color"):match("colou?r"), ("aaab"):match("a+ab"))
print(("abc"):gsub("", "-"))
print(("a,,b"):gsub("[^,]*", "<%0>"))
print(("  pad  "):match("^%s*(.-)%s*$"), ("abc"):match("(x?)(.)", -1))
for key, at, value in ("a=1, b=22"):gmatch("(%w+)=()(%w+)") do print(key, at, value) end
print(("$a $b"):gsub("%$(%w)", setmetatable({}, { __index = function(_, name) return name:upper() end })))
print(#(("a"):rep(100000) .. "b"):match("^a-b"), #("ab"):rep(50000):match(".*"))
for _, pattern in ipairs { "%", "[a", "(a", "a)", "%b(", "%1" } do
  try(function() local _ = ("a"):match(pattern) end)
end
