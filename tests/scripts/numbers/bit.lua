-- The bit module works on signed 32-bit integers.
local bit = require "bit"
print(bit.tobit(2 ^ 32 + 5), bit.tobit(0xffffffff), bit.bnot(0), bit.tohex(255), bit.tohex(-1, -4))
print(bit.band(0xff, 0x0f, 6), bit.bor(1, 2, 2 ^ 31), bit.bxor(5, 3, "1"))
print(bit.lshift(1, 31), bit.lshift(1, 32), bit.rshift(-1, 28), bit.arshift(-256, 4))
print(bit.tohex(bit.rol(0x12345678, 8)), bit.tohex(bit.ror(0x12345678, 4)), bit.tohex(bit.bswap(0x12345678)))
