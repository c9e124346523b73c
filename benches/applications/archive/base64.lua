-- Bytes as printable text.

local ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

local digits, values = {}, { [("="):byte()] = 0 }
for i = 1, #ALPHABET do
  digits[i - 1], values[ALPHABET:byte(i)] = ALPHABET:sub(i, i), i - 1
end

local function encode(data)
  local out = {}
  for i = 1, #data, 3 do
    local a, b, c = data:byte(i, i + 2)
    local n = a * 65536 + (b or 0) * 256 + (c or 0)
    out[#out + 1] = digits[math.floor(n / 262144)] .. digits[math.floor(n / 4096) % 64]
      .. (b and digits[math.floor(n / 64) % 64] or "=") .. (c and digits[n % 64] or "=")
  end
  return table.concat(out)
end

local function decode(text)
  local out = {}
  for i = 1, #text, 4 do
    local a, b, c, d = text:byte(i, i + 3)
    local n = ((values[a] * 64 + values[b]) * 64 + values[c]) * 64 + values[d]
    out[#out + 1] = string.char(math.floor(n / 65536), math.floor(n / 256) % 256, n % 256)
  end
  return table.concat(out):sub(1, -1 - #text:sub(-2):match("=*$"))
end

return { encode = encode, decode = decode }
