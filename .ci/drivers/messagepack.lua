-- MessagePack: each width of each type, round trips, streams and bad input.
local mp, inspect = require "MessagePack", require "inspect"

local function hex(bytes)
  return (bytes:sub(1, 16):gsub(".", function(c) return ("%02x"):format(c:byte()) end))
end

for _, value in ipairs {
  true, false, 0, 127, 128, 65536, 2 ^ 32, 2 ^ 53, -1, -33, -32769, -2 ^ 31 - 1, 0.1, -1e300, 5e-324, 1 / 0,
  "", ("x"):rep(32), ("\0\255"):rep(40000), {}, { 1, { 2, "three" } }, { key = { [2.5] = false } },
} do
  local packed = mp.pack(value)
  print(hex(packed), #packed, inspect(mp.unpack(packed)) == inspect(value))
end
print(inspect(mp.unpack(mp.pack { a = 1, b = { c = "d" }, [7] = 0.25 })))
mp.set_number "float"
print(hex(mp.pack(0.1)), mp.unpack(mp.pack(0.1)))
for at, value in mp.unpacker(mp.pack(1) .. mp.pack "two" .. mp.pack(nil) .. mp.pack(-300)) do print(at, value) end
for _, bad in ipairs { "\146\1", "\193", "\1\2" } do
  print((select(2, pcall(mp.unpack, bad)):gsub("^.-:(%d+):", "%1:")))
end
print((select(2, pcall(mp.pack, print)):gsub("^.-:(%d+):", "%1:")))
